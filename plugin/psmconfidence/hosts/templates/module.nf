// @notice@
process @process@ {
    tag "${prefixOf(meta, meta.id ?: task.ext.prefix)}"
    label 'process_low'

    conda "${moduleDir}/environment.yml"

    input:
    tuple val(meta), @inputs@

    output:
@outputs@

    when:
    task.ext.when == null || task.ext.when

    script:
    // The keys in quotes are older names of args2 and args3, which nf-core would not take.
    def args = task.ext.args ?: ''
    def prefix = task.ext.prefix ?: "${meta.id}"
    def mayRefuse = bearsRefusal(task.ext.args3, task.ext.'may_refuse') && !asksToFail(args)
    def inputs = inputFiles(@variables@)
    def files = inputs + outputNames(prefixOf(meta, prefix), task.ext.args2, task.ext.'outputs', inputs)
    def options = files.findAll { entry -> entry.value }.collect { entry -> "-${entry.key} ${quoted(entry.value)}" }
    def command = "@tool@ ${options.join(' ')} -threads ${task.cpus} ${args}"
    """@folders@
    ${mayRefuse ? bearingRefusal(command, prefixOf(meta, prefix)) : command}
    """

    stub:
    def prefix = task.ext.prefix ?: "${meta.id}"
    def files = outputNames(prefixOf(meta, prefix), task.ext.args2, task.ext.'outputs', inputFiles(@variables@))
    """@folders@
    touch ${quoted(files.values().toList())}
    """
}

// By option. Some options have no place in the tuple; their files are known by these endings.
def inputFiles(@variables@) {
    def files = [@files@]
    def endings = [@endings@]
    def named = endings.collectEntries { option, some ->
        [option, files['in'].findAll { path -> some.any { ending -> plainName(path).toLowerCase().endsWith(ending) } }]
    }
    def taken = listOf(named.values().toList()).collect { path -> path.toString() }.toSet()
    return files + ['in': files['in'].findAll { path -> !taken.contains(path.toString()) }] + named
}

// By option. `words` names the optional outputs to write, as in 'out_tsv.csv out_summary'.
def outputNames(prefix, words, listed, files) {
    def formats = [
@formats@
    ]
    def asked = [:]
    (words ?: '').toString().tokenize(' ,').each { word ->
        def parts = word.replaceFirst('^-', '').tokenize('.')
        if (parts.size() > 2 || !formats[parts[0]] || !formats[parts[0]].containsAll(parts.drop(1))) {
            error("ext.args2: @tool@ has no output ${word}. It has ${formats}.")
        }
        asked.put(parts[0], parts[1])
    }
    def optional = asked ? asked.keySet().toList() : listed != null ? listed : @usual@
    def wanted = optional == ['out_model'] ? optional : @required@ + optional
    def suffix = formats.collectEntries { option, some -> [option, asked[option] ?: some[0]] }
    def names = [
@names@
    ]
    return names.subMap(@chosen@)
}
@functions@
def bearsRefusal(word, flag) {
    if (word && word.toString() != 'may_refuse') {
        error("ext.args3: takes only may_refuse, not ${word}")
    }
    return flag != null ? flag : word
}

// Exit code 11 says that the data is unsuitable. Its message then takes the place of the outputs.
def bearingRefusal(command, prefix) {
    return """status=0
    {
    ${command}
    } 2> messages || status=\$?
    cat messages >&2
    if [ \$status != 11 ] || grep -q 'fail_on_doubt is set' messages; then
        (exit \$status)
    else
        sed -n 's/^Error: //p' messages > ${prefix}.refused.txt
    fi"""
}

def asksToFail(args) {
    return (args.toString() =~ 'fail_on_doubt(?!=false)').find()
}

// A name_part tells apart the tasks that share a prefix.
def prefixOf(meta, prefix) {
    return safeName("${prefix}${meta['name_part'] ? '.' + meta['name_part'] : ''}")
}

// Nextflow does not quote every character of a file name in its own scripts. The letters of any
// script stay, but Java can name a file with them only in a UTF-8 locale; elsewhere they are spelt.
def safeName(text) {
    def name = text.toString().replaceAll('[^\\p{L}\\p{M}\\p{N}._-]|^[.-]', '_')
    if (System.getProperty('sun.jnu.encoding') == 'UTF-8') {
        return name
    }
    return name.replaceAll('[^\\p{ASCII}]') { letter -> 'u' + Integer.toHexString(letter.codePointAt(0)) }
}

def plainName(path) {
    return path.toString().tokenize('/').last().replaceFirst('(?i)[.]gz$', '')
}

def listOf(files) {
    return files instanceof List ? files.collectMany { entry -> listOf(entry) } : [files]
}

def quoted(files) {
    return listOf(files).collect { name -> "'" + name.toString().replace("'", "'\\''") + "'" }.join(' ')
}
