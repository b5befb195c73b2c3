cwlVersion: v1.2
class: CommandLineTool
label: Score one run and take its evidence, or say why it is unsuitable
requirements:
  InlineJavascriptRequirement:
    expressionLib: [{$include: names.js}]

# Names and values reach the script as arguments, never as shell text. Where the workflow's own
# model is empty or does not suit the run, the run is scored by itself.
baseCommand:
  - bash
  - -c
  - |
    count=$1 stem=./$2 marker=$3 given=$4 learnt=$5
    scored=("${@:6:count}") evidence=("${@:6+count:count}")
    options=("${@:6+2*count}")
    score() {
        PSMConfidence -out "${scored[@]}" -out_summary "$stem.summary.json" \
            -out_report "$stem.report.html" -set "$marker" "${options[@]}" "$@" 2> messages
        status=$?
        cat messages >&2
    }
    if [[ $learnt ]] && ! grep -q '^ *"model": null' "$learnt"; then
        score -in_model "$learnt"
        if grep -q '^Error: .*: the model does not suit ' messages; then score; fi
    else
        score ${given:+-in_model "$given"}
    fi
    case $status in
        0) ProteinsFirst -in "${scored[@]}" -out_evidence "${evidence[@]}" -set "$marker" ;;
        11) sed -n 's/^Error: //p' messages > refused ;;
        *) exit $status ;;
    esac
  - score_run
arguments:
  - $(searchesOf(inputs.run).length)
  - $(stem(inputs.run))
  - decoy_string=$(inputs.decoy_string || '')
  - "$(inputs.model ? inputs.model.path : '')"
  - "$(inputs.learnt ? inputs.learnt.path : '')"
  - $(annotatedNames(inputs.run).map(here))
  - $(evidenceNames(inputs.run).map(here))
  - $(assignments(inputs, ['method', 'psm_fdr', 'protein_fdr']))
  - -threads
  - $(runtime.cores)
  - {prefix: -in, valueFrom: $(searchesOf(inputs.run))}
  - {prefix: -in_spectra, valueFrom: "$(spectraForEach(inputs.run, inputs.spectra))"}

inputs:
  run: [File, {type: array, items: File}]
  spectra: File?
  model: File?
  learnt: File?
  method: string?
  psm_fdr: double?
  protein_fdr: double?
  decoy_string: string?

outputs:
  scored:
    type: File[]
    outputBinding: {glob: $(annotatedNames(inputs.run).map(literal))}
  evidence:
    type: File[]
    outputBinding: {glob: $(evidenceNames(inputs.run).map(literal))}
  summary:
    type: File?
    outputBinding: {glob: $(literal(stem(inputs.run))).summary.json}
  report:
    type: File?
    outputBinding: {glob: $(literal(stem(inputs.run))).report.html}
  refusal:
    type: string?
    outputBinding:
      glob: refused
      loadContents: true
      outputEval: |
        $(self.length ? searchesOf(inputs.run).reduce(function (text, search) {
          return text.split(search.dirname + '/').join('');
        }, self[0].contents) : null)
