
// One for each input, in its format unless an ending is given. Several inputs keep their names.
def namesFor(files, prefix, ending) {
    return files.collect { path ->
        "${prefix}${files.size() > 1 ? '.' + stemOf(path) : ''}${ending ?: annotatedSuffix(path)}".toString()
    }
}

def stemOf(path) {
    return safeName(plainName(path).replaceFirst('(?i)([.]pep(?=[.]xml$))?[.][^.]*$', ''))
}

// A format that is only read, such as pin or pepXML, comes back as idXML.
def annotatedSuffix(path) {
    def suffix = plainName(path).toLowerCase().tokenize('.').last()
    return suffix.startsWith('mzid') ? '.mzid' : suffix == 'idparquet' ? '.idparquet' : '.idXML'
}
