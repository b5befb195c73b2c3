
// One for each input, in its format unless an ending is given. Several inputs keep their names,
// and those of one name get their place in the list too.
def namesFor(files, prefix, ending) {
    def stems = files.collect { path -> files.size() > 1 ? "${prefix}.${stemOf(path)}" : prefix }
    def endings = files.collect { path -> ending ?: annotatedSuffix(path) }
    def names = [stems, endings].transpose().collect { parts -> parts.join('').toLowerCase() }
    def uses = names.countBy { name -> name }
    return names.withIndex().collect { name, place ->
        "${stems[place]}${uses[name] > 1 ? '.' + (place + 1) : ''}${endings[place]}".toString()
    }
}

def stemOf(path) {
    return safeName(plainName(path).replaceFirst('(?i)([.]pep(?=[.]xml$))?[.][^.]*$', ''))
}

// Unless another format is asked for, pin and pepXML come back as idXML.
def annotatedSuffix(path) {
    def suffix = plainName(path).toLowerCase().tokenize('.').last()
    return suffix.startsWith('mzid') ? '.mzid' : suffix == 'idparquet' ? '.idparquet' : '.idXML'
}
