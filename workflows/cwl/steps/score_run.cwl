cwlVersion: v1.2
class: CommandLineTool
label: Score one run and take its evidence, or say why it is unsuitable
requirements:
  InlineJavascriptRequirement:
    expressionLib: [{$include: names.js}]

# Names and values reach the script as arguments, never as shell text.
baseCommand:
  - sh
  - -c
  - |
    scored=./$1 stem=./$2 marker=$3
    shift 3
    PSMConfidence -out "$scored" -out_summary "$stem.summary.json" -out_report "$stem.report.html" \
        -set "$marker" "$@" 2> messages
    status=$?
    cat messages >&2
    case $status in
        0) ProteinsFirst -in "$scored" -out_evidence "$stem.evidence.parquet" -set "$marker" ;;
        11) sed -n 's/^Error: //p' messages > refused ;;
        *) exit $status ;;
    esac
  - score_run
arguments:
  - $(annotatedName(inputs.run))
  - $(stem(inputs.run))
  - decoy_string=$(inputs.decoy_string || '')
  - $(assignments(inputs, ['method', 'psm_fdr', 'protein_fdr']))
  - -threads
  - $(runtime.cores)

inputs:
  run: {type: File, inputBinding: {prefix: -in, position: 1}}
  spectra: {type: File?, inputBinding: {prefix: -in_spectra, position: 1}}
  method: string?
  psm_fdr: double?
  protein_fdr: double?
  decoy_string: string?

outputs:
  scored:
    type: File?
    outputBinding: {glob: $(literal(annotatedName(inputs.run)))}
  evidence:
    type: File?
    outputBinding: {glob: $(literal(stem(inputs.run))).evidence.parquet}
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
      outputEval: "$(self.length ? self[0].contents.split(inputs.run.dirname + '/').join('') : null)"
