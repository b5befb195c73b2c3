
// One for each input and in its format. Several inputs keep their names, after the prefix.
def annotatedNames(prefix, files, label) {
    def names = listOf(files).collect { path -> path.toString().tokenize('/').last().replaceFirst('(?i)[.]gz$', '') }
    return names.collect { name ->
        def ending = name.toLowerCase().tokenize('.').last()
        def suffix = ending.startsWith('mzid') ? 'mzid' : ending == 'idparquet' ? ending : 'idXML'
        def stem = names.size() > 1 ? '.' + safeName(name.replaceFirst('[.][^.]*$', '')) : ''
        "${label}${prefix}${stem}.${suffix}".toString()
    }
}
