#!/usr/bin/env nextflow
// Score each run and take its evidence, gather the evidence, and write the result into each run.

include { asksToFail ; listOf ; stemOf            } from './modules/psmconfidence/main'
include { PROTEINSFIRST                           } from './modules/proteinsfirst/main'
include { PROTEINSFIRST as PROTEINSFIRST_EVIDENCE } from './modules/proteinsfirst/main'
include { PROTEINSFIRST as PROTEINSFIRST_WRITE    } from './modules/proteinsfirst/main'
include { PSMCONFIDENCE                           } from './modules/psmconfidence/main'
include { PSMCONFIDENCE as PSMCONFIDENCE_LEARN    } from './modules/psmconfidence/main'
include { PSMCONFIDENCE as PSMCONFIDENCE_ALONE    } from './modules/psmconfidence/main'
include { keptModel ; sampleOf                    } from './model'
include { givenFile ; readSheet                   } from './sample_sheet'

workflow {
    checkParameters()
    def isScored = isOn(params.skip_scoring)
    def rescores = params.model || params.method == 'rescore'
    def runs = readSheet(file(params.input, glob: false), isScored, rescores)
    def models = channel.value(givenFile('model', '.json'))
    def fasta = givenFile('fasta', '.fasta')
    def design = givenFile('design', 'design.tsv')

    def results = channel.fromList(runs).map { meta, searches, _spectra -> [meta, searches] }
    if (!isScored) {
        def sample = rescores && !params.model ? sampleOf(runs, isOn(params.relearn)) : []
        if (sample) {
            PSMCONFIDENCE_LEARN(channel.of([[id: 'cohort'], sample.collectMany { run -> run[1] + run[2] }, []]))
            models = PSMCONFIDENCE_LEARN.out.model
                .mix(PSMCONFIDENCE_LEARN.out.refused)
                .first()
                .map { _meta, outcome -> keptModel(outcome, sample) }
        }
        def filesOf = runs.collectEntries { run -> [run[0].id, run[1] + run[2]] }
        PSMCONFIDENCE(models.flatMap { model -> runs.collect { run -> [run[0], filesOf.get(run[0].id) + model, []] } })
        results = PSMCONFIDENCE.out.result
        def summaries = PSMCONFIDENCE.out.summary
        def refused = PSMCONFIDENCE.out.refused
        if (sample) {
            PSMCONFIDENCE_ALONE(
                refused.filter { _meta, message -> isMisfit(message) }.map { meta, message ->
                    log.warn("${meta.id} is rescored by itself. ${message.getText('UTF-8').trim()}")
                    [meta, filesOf.get(meta.id), []]
                }
            )
            results = results.mix(PSMCONFIDENCE_ALONE.out.result)
            summaries = summaries.mix(PSMCONFIDENCE_ALONE.out.summary)
            refused = refused.filter { _meta, message -> !isMisfit(message) }.mix(PSMCONFIDENCE_ALONE.out.refused)
        }
        summaries.subscribe { meta, summary -> passOnWarnings(meta, summary) }
        refused
            .map { meta, message -> leaveOut(meta, message) }
            .toSortedList()
            .map { rows -> leftOutTable(rows, runs.size()) }
            .collectFile(name: 'left_out.tsv', storeDir: params.outdir)
    }
    if (!isOn(params.skip_proteins)) {
        // From here on each search has its own tasks. The gather sees which hold the same spectra.
        def scored = results.flatMap { meta, files ->
            listOf(files).collect { path -> [listOf(files).size() > 1 ? [id: path.name] : meta, path] }
        }
        def hasSeveral = runs.size() > 1 || runs[0][1].size() > 1
        PROTEINSFIRST_EVIDENCE(scored)
        PROTEINSFIRST(inOrder(PROTEINSFIRST_EVIDENCE.out.evidence).map { all -> [[id: 'experiment'], all + fasta + design] })
        PROTEINSFIRST.out.summary.subscribe { meta, summary -> passOnWarnings(meta, summary) }

        def experiment = PROTEINSFIRST.out.experiment.map { _meta, table -> table }
        PROTEINSFIRST_WRITE(
            scored.combine(experiment).map { meta, path, table ->
                [[id: 'experiment', sample: meta.id, name_part: hasSeveral ? stemOf(path) : null], [path, table]]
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

def checkParameters() {
    if (!params.input) {
        error('Give a sample sheet with --input. Its columns are sample and identifications.')
    }
    if (workflow.profile.tokenize(',').any { name -> name in ['docker', 'apptainer'] } && !workflow.container) {
        error('Name the image with --container. None is published; the Dockerfile builds one.')
    }
    if (params.psm_args.toString().contains('-in_model')) {
        error('Give the model with --model, not in --psm_args.')
    }
    if (params.model && isOn(params.skip_scoring)) {
        error('--model does not go with --skip_scoring.')
    }
    if (isOn(params.relearn) && (params.model || params.method != 'rescore' || isOn(params.skip_scoring))) {
        error('--relearn needs --method rescore, without --model or --skip_scoring.')
    }
    if ((params.fasta || params.design) && isOn(params.skip_proteins)) {
        log.warn('--fasta and --design are not used, because of --skip_proteins')
    }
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

def isMisfit(message) {
    return message.getText('UTF-8').contains(': the model does not suit ')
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
