// Read the sample sheet and the other files. Every file is checked before the first task starts.

include { annotatedSuffix ; namesFor ; plainName ; safeName ; stemOf } from './modules/psmconfidence/main'

// For each run: its meta map, its searches, and either the spectra of each search or none.
def readSheet(sheet, isScored, needsSpectra) {
    if (!sheet.exists()) {
        error("${sheet}: no such file")
    }
    def rows = rowsOf(sheet)
    if (!rows) {
        error("${sheet}: lists no samples")
    }
    rows.each { row ->
        if (!row.sample || !row.identifications) {
            error("${sheet}: every row needs the columns sample and identifications, but one has ${row}")
        }
    }
    if (isScored && rows.any { row -> row.spectra }) {
        log.warn("${sheet}: the spectra are not used, because of --skip_scoring")
    }
    def runs = rows.groupBy { row -> row.sample }.collect { sample, own ->
        def searches = own.collect { row -> fileOf(sheet, row.identifications) }
        [[id: sample], searches, isScored ? [] : spectraOf(sheet, own, needsSpectra)]
    }
    runs.collectMany { run -> run[1] }.countBy { path -> path.toRealPath() }.each { path, count ->
        if (count > 1) {
            error("${sheet}: ${path} is listed twice, so its PSMs would count twice")
        }
    }
    refuseAlike(sheet, runs) { run -> [safeName(run[0].id)] }

    // A scored file keeps its own name in the results, where it must be the only one.
    def uses = runs.collectMany { run -> run[1] }.countBy { path -> resultName(path) }
    def staged = runs.collect { run ->
        def searches = run[1].withIndex().collect { path, place ->
            def keepsName = isPlain(path) && !(isScored && uses[resultName(path)] > 1)
            keepsName ? path : copyAs(run[1].size() > 1 ? "${run[0].id}.${place + 1}" : run[0].id, path)
        }
        [run[0], searches, run[2].collect { path -> isPlain(path) ? path : copyAs(run[0].id, path) }]
    }
    refuseAlike(sheet, staged) { run ->
        isScored ? run[1].collect { path -> resultName(path) } : namesFor(run[1], safeName(run[0].id), null)
    }
    return staged
}

// The searches of one run have the same spectra, so one of their rows may name them for all.
def spectraOf(sheet, rows, areNeeded) {
    def names = rows.collect { row -> row.spectra }
    def given = names.findAll { name -> name }.unique()
    def foreign = given.find { name -> !(name ==~ '(?is).*[.](mzml|mgf)([.]gz)?') }
    if (foreign && areNeeded) {
        error("${sheet}: ${foreign}: spectra have to be named .mzML or .mgf")
    }
    if (foreign) {
        log.warn("${sheet}: ${foreign} is not used; spectra have to be named .mzML or .mgf")
    }
    if (given.size() > 1 && !names.every { name -> name }) {
        error("${sheet}: ${rows[0].sample} has several spectra files, so each of its rows has to name one")
    }
    return foreign || !given ? [] : names.collect { name -> fileOf(sheet, name ?: given[0]) }
}

// A list that holds the file of this parameter, or an empty one. The modules know it by its ending.
def givenFile(parameter, ending) {
    if (!params[parameter]) {
        return []
    }
    def path = file(params[parameter].toString(), glob: false)
    if (!path.isFile()) {
        error("${path}: no such file, for --${parameter}")
    }
    def keepsName = isPlain(path) && plainName(path).toLowerCase().endsWith(ending)
    return [keepsName ? path : copyUnder("${parameter}.${ending.tokenize('.').last()}", path)]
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

// Some file systems do not tell the cases apart.
def refuseAlike(sheet, runs, namesOf) {
    def owners = [:]
    runs.each { run ->
        namesOf.call(run).each { name ->
            def key = name.toLowerCase()
            if (owners.containsKey(key)) {
                error("${sheet}: the samples ${[owners.get(key), run[0].id]} would share their output files")
            }
            owners.put(key, run[0].id)
        }
    }
}

def resultName(path) {
    return (stemOf(path) + annotatedSuffix(path)).toLowerCase()
}

// Nextflow's staging commands let the shell expand $ and patterns.
def isPlain(path) {
    return "${path.toRealPath()}/${path.name}" ==~ '[\\p{L}\\p{M}\\p{N} ._/:+,=@-]*'
}

def copyAs(stem, path) {
    return copyUnder(safeName(stem) + (path.name.find('(?i)(?:[.]pep(?=[.]xml))?[.][a-z]+(?:[.]gz)?$') ?: ''), path)
}

def copyUnder(name, path) {
    def version = "${path.toRealPath()} ${path.size()} ${path.lastModified()}".toString().md5()
    def copy = workflow.workDir.resolve("inputs/${version}/${name}")
    if (!copy.exists()) {
        copy.parent.mkdirs()
        path.copyTo(copy.resolveSibling('partial')).moveTo(copy)
    }
    return copy
}
