// @notice@
process @process@ {
    tag "${safeName(meta.id)}"
    label 'process_low'

    conda "${moduleDir}/environment.yml"

    input:
    tuple val(meta), @inputs@

    output:
@outputs@
    tuple val("${task.process}"), val('psmconfidence'), eval("@version@"), emit: versions, topic: versions

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def files = [@files@] + outputNames(@arguments@)
    def options = files.findAll { entry -> entry.value }.collect { entry -> "-${entry.key} ${quoted(entry.value)}" }
    """@folders@
    @tool@ \\
        ${options.join(' ')} \\
        -threads ${task.cpus} \\
        ${args}
    """

    stub:
    """@folders@
    touch ${quoted(outputNames(@arguments@).values().toList())}
    """
}

// By option. ext.outputs lists the optional outputs to write.
def outputNames(@parameters@) {
    def prefix = safeName(ext.prefix ?: meta.id)
    def wanted = @required@ + (ext.outputs != null ? ext.outputs : @usual@)
    def names = [
@names@
    ]
    return names.findAll { entry -> entry.key in wanted }
}
@annotated_names@
// Nextflow does not quote every character of a file name in its own scripts.
def safeName(text) {
    return text.toString().replaceAll('[^A-Za-z0-9._-]|^[.-]', '_')
}

def listOf(files) {
    return files instanceof List ? files.collectMany { entry -> listOf(entry) } : [files]
}

def quoted(files) {
    return listOf(files).collect { name -> "'" + name.toString().replace("'", "'\\''") + "'" }.join(' ')
}
