#!/usr/bin/env nextflow
// Score each run and take its evidence, gather the evidence, and write the result into each run.

include { PSMCONFIDENCE                           } from './modules/psmconfidence/main'
include { asksToFail ; stemOf                     } from './modules/psmconfidence/main'
include { PROTEINSFIRST                           } from './modules/proteinsfirst/main'
include { PROTEINSFIRST as PROTEINSFIRST_EVIDENCE } from './modules/proteinsfirst/main'
include { PROTEINSFIRST as PROTEINSFIRST_WRITE    } from './modules/proteinsfirst/main'
include { readSheet                               } from './sample_sheet'

workflow {
    if (!params.input) {
        error('Give a sample sheet with --input. Its columns are sample and identifications.')
    }
    if (workflow.profile.tokenize(',').any { name -> name in ['docker', 'apptainer'] } && !workflow.container) {
        error('Name the image with --container. None is published; the Dockerfile builds one.')
    }
    def runs = readSheet(file(params.input, glob: false), isOn(params.skip_scoring), params.method == 'rescore')

    def scored = channel.fromList(runs).map { meta, path, _spectra -> [meta, path] }
    if (!isOn(params.skip_scoring)) {
        PSMCONFIDENCE(channel.fromList(runs).map { meta, path, spectra -> [meta, [path] + spectra, []] })
        PSMCONFIDENCE.out.summary.subscribe { meta, summary -> passOnWarnings(meta, summary) }
        scored = PSMCONFIDENCE.out.result
        PSMCONFIDENCE.out.refused
            .map { meta, message -> leaveOut(meta, message) }
            .toSortedList()
            .map { rows -> leftOutTable(rows, runs.size()) }
            .collectFile(name: 'left_out.tsv', storeDir: params.outdir)
    }
    if (!isOn(params.skip_proteins)) {
        PROTEINSFIRST_EVIDENCE(scored)
        PROTEINSFIRST(inOrder(PROTEINSFIRST_EVIDENCE.out.evidence).map { all -> [[id: 'experiment'], all] })
        PROTEINSFIRST.out.summary.subscribe { meta, summary -> passOnWarnings(meta, summary) }

        def experiment = PROTEINSFIRST.out.experiment.map { _meta, table -> table }
        PROTEINSFIRST_WRITE(
            scored.combine(experiment).map { meta, path, table ->
                [[id: 'experiment', sample: meta.id, name_part: runs.size() > 1 ? stemOf(path) : null], [path, table]]
            }
        )
        JOIN_TABLES(
            inOrder(PROTEINSFIRST_WRITE.out.tsv.map { meta, table -> [[id: meta.sample], table] }),
            experiment.map { table -> table.name.replaceFirst('experiment[.]parquet$', 'table.tsv') },
        )
    }

    channel.topic('versions')
        .map { step, software, version -> "${step}:\n  ${software}: ${version}\n".toString() }
        .unique()
        .collectFile(name: 'versions.yml', sort: true, storeDir: params.outdir)
}

process JOIN_TABLES {
    input:
    path tables, stageAs: 'in/?/*', arity: '1..*'
    val joined

    output:
    path joined

    script:
    """
    awk 'NR == 1 || FNR > 1' ${tables.join(' ')} > ${joined}
    """
}

// All files as one list. A fixed order lets -resume recognise the task.
def inOrder(files) {
    return files
        .toSortedList { first, second -> first[0].id <=> second[0].id }
        .filter { all -> all }
        .map { all -> all.collect { run -> run[1] } }
}

// Newer Nextflow hands a command line's false over as text.
def isOn(flag) {
    return flag.toString() == 'true'
}

def leaveOut(meta, message) {
    def reason = message.getText('UTF-8').trim()
    if (isOn(params.fail_on_doubt) || asksToFail(params.protein_args)) {
        error("${meta.id} cannot be scored, and fail_on_doubt is set. ${reason}")
    }
    log.warn("${meta.id} is LEFT OUT. ${reason}")
    return [meta.id, reason]
        .collect { cell -> cell.replaceAll('\\s', ' ') }
        .collect { cell -> cell.contains('"') ? '"' + cell.replace('"', '""') + '"' : cell }
        .join('\t')
}

def leftOutTable(rows, runCount) {
    if (rows.size() == runCount) {
        error("No run could be scored. ${rows[0].replace('\t', ': ')}")
    }
    return (['sample\treason'] + rows).join('\n') + '\n'
}

// Nextflow hides what a task prints, and a doubtful q-value must not pass unseen.
def passOnWarnings(meta, summary) {
    if (summary.size() > 0) {
        def found = new groovy.json.JsonSlurper().parseText(summary.getText('UTF-8'))
        found.warnings.each { message ->
            log.warn("${meta.id}: ${message in found.doubts ? 'the q-values are DOUBTFUL. ' : ''}${message}")
        }
    }
}
