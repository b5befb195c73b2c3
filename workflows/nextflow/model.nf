// The one model with which all runs are rescored: which runs it is learnt on, and that it stays.

include { plainName } from './modules/psmconfidence/main'

// The runs of the last model if they are all still there, so that added runs change nothing.
def sampleOf(runs, relearns) {
    if (!(params.model_runs.toString() ==~ '[0-9]{1,6}')) {
        error("--model_runs needs a whole number, not ${params.model_runs}")
    }
    def most = params.model_runs.toString().toInteger()
    def record = relearns || !most ? null : records().find { path -> path.exists() }
    def noted = record ? new groovy.json.JsonSlurper().parseText(record.getText('UTF-8')) : null
    if (noted && noted.model_runs == most) {
        def byId = runs.collectEntries { run -> [run[0].id, run] }
        def earlier = noted.samples.collect { id -> byId.get(id) }
        if (earlier.every { run -> run }) {
            log.info("The model rests on the same ${earlier.size()} of ${runs.size()} runs as before. --relearn chooses anew.")
            return earlier
        }
        log.warn('A run that the model was learnt on has left the sheet, so a new model is learnt.')
    }
    def alike = runs.groupBy { run -> kindOf(run) }.values().max { some -> some.size() }
    def count = Math.min(most, alike.size())
    return (0..<count).collect { place -> alike[(place * alike.size()).intdiv(count)] }
}

// One model needs the same engines in all of its runs, and spectra for all or for none.
def kindOf(run) {
    return [run[1].collect { path -> plainName(path).toLowerCase().tokenize('.').last() }.sort(), run[2].size()]
}

// -resume finds the first whatever the --outdir, and a new start the second.
def records() {
    return [
        workflow.workDir.resolve("model/${workflow.sessionId}.json"),
        file(params.outdir, glob: false).resolve('model/learnt_on.json'),
    ]
}

// A list that holds the model, or an empty one.
// `outcome` is the file of -out_model, or the message of a refusal.
def keptModel(outcome, sample) {
    if (outcome.size() == 0) {
        return []
    }
    def text = outcome.getText('UTF-8')
    def found = outcome.name.endsWith('.json') ? new groovy.json.JsonSlurper().parseText(text) : [reason: text.trim()]
    if (!found.model) {
        log.warn("No model was learnt, so each run is scored by itself: ${found.reason}")
        records().each { path -> path.delete() }
        return []
    }
    def noted = [model_runs: params.model_runs.toString().toInteger(), samples: sample.collect { run -> run[0].id }]
    records().each { path ->
        path.parent.mkdirs()
        path.text = groovy.json.JsonOutput.toJson(noted) + '\n'
    }
    return [outcome]
}
