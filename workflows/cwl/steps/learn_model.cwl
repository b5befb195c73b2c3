cwlVersion: v1.2
class: CommandLineTool
label: Learn one model on some of the runs. Unsuitable data gives none, and stops nothing
requirements:
  InlineJavascriptRequirement:
    expressionLib: [{$include: names.js}]

baseCommand:
  - sh
  - -c
  - |
    PSMConfidence -method rescore -out_model cohort.model.json "$@"
    status=$?
    [ $status = 11 ] || exit $status
  - learn_model
arguments:
  - -set
  - decoy_string=$(inputs.decoy_string || '')
  - $(assignments(inputs, ['psm_fdr', 'protein_fdr']))
  - -threads
  - $(runtime.cores)

inputs:
  sample: {type: "File[]", inputBinding: {prefix: -in, position: 1}}
  spectra: {type: "File[]", inputBinding: {prefix: -in_spectra, position: 1}}
  psm_fdr: double?
  protein_fdr: double?
  decoy_string: string?

outputs:
  model:
    type: File?
    outputBinding: {glob: cohort.model.json}
