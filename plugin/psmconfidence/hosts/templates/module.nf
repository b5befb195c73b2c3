// @notice@
process @process@ {
    tag "${prefixOf(meta, null)}"
    label 'process_low'

    conda "${moduleDir}/environment.yml"

    input:
    tuple val(meta), @inputs@

    output:
@first_outputs@
    tuple val("${task.process}"), val('psmconfidence'), eval("@version@"), emit: versions, topic: versions
@later_outputs@

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def prefix = prefixOf(meta, task.ext.prefix)
    def inputs = inputFiles(@variables@)
    def files = inputs + outputNames(prefix, task.ext.outputs, inputs)
    def options = files.findAll { entry -> entry.value }.collect { entry -> "-${entry.key} ${quoted(entry.value)}" }
    def command = "@tool@ ${options.join(' ')} -threads ${task.cpus} ${args}"
    """@folders@
    ${task.ext.may_refuse && !asksToFail(args) ? bearingRefusal(command, prefix) : command}
    """

    stub:
    def prefix = prefixOf(meta, task.ext.prefix)
    """@folders@
    touch ${quoted(outputNames(prefix, task.ext.outputs, inputFiles(@variables@)).values().toList())}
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

// By option. `asked` lists the optional outputs to write.
def outputNames(prefix, asked, files) {
    def wanted = @required@ + (asked != null ? asked : @usual@)
    def names = [
@names@
    ]
    return names.subMap(@chosen@)
}
@functions@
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

// meta.name_part tells apart the tasks that share an id.
def prefixOf(meta, prefix) {
    return safeName("${prefix ?: meta.id}${meta.name_part ? '.' + meta.name_part : ''}")
}

// Nextflow does not quote every character of a file name in its own scripts.
def safeName(text) {
    return text.toString().replaceAll('[^A-Za-z0-9._-]|^[.-]', '_')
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
