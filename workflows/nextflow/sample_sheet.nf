// Read the sample sheet. Every row is checked before the first task starts.

include { annotatedSuffix ; safeName ; stemOf } from './modules/psmconfidence/main'

// For each run: its meta map, its file, and a list that holds its spectra or nothing.
def readSheet(sheet, isScored, usesSpectra) {
    if (!sheet.exists()) {
        error("${sheet}: no such file")
    }
    def rows = rowsOf(sheet)
    if (!rows) {
        error("${sheet}: lists no samples")
    }
    if (!usesSpectra && !isScored && rows.any { row -> row.spectra }) {
        log.warn("${sheet}: the spectra are not used, because --method is not rescore")
    }
    def runs = rows.collect { row ->
        if (!row.sample || !row.identifications) {
            error("${sheet}: every row needs the columns sample and identifications, but one has ${row}")
        }
        def spectra = usesSpectra && !isScored && row.spectra ? [row.spectra] : []
        if (spectra && !(row.spectra ==~ '(?is).*[.](mzml|mgf)([.]gz)?')) {
            error("${sheet}: ${row.spectra}: spectra have to be named .mzML or .mgf")
        }
        [[id: row.sample], fileOf(sheet, row.identifications), spectra.collect { name -> fileOf(sheet, name) }]
    }
    runs.groupBy { run -> run[1].toRealPath() }.each { path, alike ->
        if (alike.size() > 1) {
            error("${sheet}: ${path} is listed twice, so its PSMs would count twice")
        }
    }
    refuseAlike(sheet, runs.groupBy { run -> safeName(run[0].id).toLowerCase() })

    // A scored file keeps its own name in the results, where it must be the only one.
    def uses = runs.countBy { run -> resultName(run[1]) }
    def staged = runs.collect { run ->
        def isRepeated = isScored && uses[resultName(run[1])] > 1
        [
            run[0],
            isPlain(run[1]) && !isRepeated ? run[1] : copyUnderSampleName(run[0], run[1]),
            run[2].collect { path -> isPlain(path) ? path : copyUnderSampleName(run[0], path) },
        ]
    }
    if (isScored) {
        refuseAlike(sheet, staged.groupBy { run -> resultName(run[1]) })
    }
    return staged
}

// Nextflow's splitCsv knows no doubled quotes. The header shows what separates the cells.
def rowsOf(sheet) {
    def text = textOf(sheet)
    def between = text.find('[,;\t]') ?: ','
    def cell = "\\G *(?:\"((?:[^\"]++|\"\")*+)\" *|([^${between}\r\n]*))(${between}|\r\n?|\n|\\z)".toString()
    def lines = [[]]
    (text =~ cell).each { match ->
        lines.last().add(match[1] != null ? match[1].replace('""', '"') : match[2].trim())
        if (match[3] != between) {
            lines.add([])
        }
    }
    def filled = lines.findAll { line -> line.any { value -> value } }
    def names = filled.take(1).flatten().collect { name -> name.replaceAll('[^\\w]', '').toLowerCase() }
    return filled.drop(1).collect { line -> [names, line].transpose().collectEntries() }
}

// Excel writes a byte-order mark, or else the Windows code page.
def textOf(sheet) {
    def text = new String(sheet.bytes, 'UTF-8')
    if (text.contains('\uFFFD')) {
        text = new String(sheet.bytes, text.contains('\u0000') ? 'UTF-16' : 'windows-1252')
    }
    return text.replace('\uFEFF', '')
}

def fileOf(sheet, name) {
    def path = name.contains('://') ? file(name, glob: false) : sheet.parent.resolve(name)
    if (!path.exists()) {
        error("${sheet}: ${path}: no such file")
    }
    return path
}

def refuseAlike(sheet, groups) {
    groups.each { _name, alike ->
        if (alike.size() > 1) {
            error("${sheet}: the samples ${alike.collect { run -> run[0].id }} would share their output files")
        }
    }
}

def resultName(path) {
    return (stemOf(path) + annotatedSuffix(path)).toLowerCase()
}

// Nextflow's staging commands let the shell expand $ and patterns.
def isPlain(path) {
    return "${path.toRealPath()}/${path.name}" ==~ '[\\p{L}\\p{N} ._/:+,=@-]*'
}

def copyUnderSampleName(meta, path) {
    def name = safeName(meta.id) + (path.name.find('(?i)(?:[.]pep(?=[.]xml))?[.][a-z]+(?:[.]gz)?$') ?: '')
    def version = "${path.toRealPath()} ${path.size()} ${path.lastModified()}".toString().md5()
    def copy = workflow.workDir.resolve("inputs/${version}/${name}")
    if (!copy.exists()) {
        copy.parent.mkdirs()
        path.copyTo(copy.resolveSibling('partial')).moveTo(copy)
    }
    return copy
}
