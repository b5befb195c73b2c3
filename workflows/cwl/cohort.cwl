cwlVersion: v1.2
class: Workflow
label: PSM error rates for each run, then protein FDR across the experiment
requirements:
  InlineJavascriptRequirement: {}
  ScatterFeatureRequirement: {}
  StepInputExpressionRequirement: {}

inputs:
  runs:
    type: {type: array, items: [File, {type: array, items: File}]}
    doc: For each run its search result, or a list of several engines'. The runs' names must differ.
  spectra:
    type: ["null", {type: array, items: ["null", File]}]
    doc: One mzML, MGF or null for each run, in the same order.
  method: string?
  psm_fdr: double?
  protein_fdr: double?
  decoy_string: string?
  fail_on_doubt: boolean?
  fasta:
    type: File[]?
    doc: The databases that were searched, for descriptions, genes and coverage.
  design:
    type: File?
    doc: Which runs are one sample, as SDRF or OpenMS's experimental design.
  model:
    type: File?
    doc: Rescore every run with this saved model, and learn none.
  model_runs:
    type: int
    default: 10
    doc: With method rescore, learn one model on this many of the first runs. With 0, each run learns.

outputs:
  annotated:
    type: File[]
    outputSource: collect/files
  proteins:
    type: File?
    outputSource: experiment/out_proteins_file
  summary:
    type: File?
    outputSource: experiment/out_summary_file
  run_summaries:
    type: {type: array, items: ["null", File]}
    outputSource: each_run/summary
  run_reports:
    type: {type: array, items: ["null", File]}
    outputSource: each_run/report
  peptides:
    type: File?
    outputSource: experiment/out_peptides_file
  report:
    type: File?
    outputSource: experiment/out_report_file
  multiqc:
    type: File?
    outputSource: experiment/out_multiqc_file
  evidence:
    type: File[]
    outputSource: leave_out/evidence
  left_out:
    type: File
    outputSource: leave_out/left_out
  learnt_model:
    type: File?
    outputSource: learn/model
  counts:
    type: File?
    outputSource: experiment/out_counts_file
  workbook:
    type: File?
    outputSource: experiment/out_xlsx_file

steps:
  check_runs:
    run: steps/check_runs.cwl
    in: {runs: runs, spectra: spectra, method: method, model: model, model_runs: model_runs}
    out: [spectra_of_runs, sample, sample_spectra]

  learn:
    run: steps/learn_model.cwl
    when: $(inputs.sample.length > 0)
    in:
      sample: check_runs/sample
      spectra: check_runs/sample_spectra
      psm_fdr: psm_fdr
      protein_fdr: protein_fdr
      decoy_string: decoy_string
    out: [model]

  each_run:
    run: steps/score_run.cwl
    scatter: [run, spectra]
    scatterMethod: dotproduct
    in:
      run: runs
      spectra: check_runs/spectra_of_runs
      model: model
      learnt: learn/model
      method: method
      psm_fdr: psm_fdr
      protein_fdr: protein_fdr
      decoy_string: decoy_string
    out: [scored, evidence, summary, report, refusal]

  leave_out:
    run: steps/leave_out.cwl
    in:
      runs: runs
      all_scored: each_run/scored
      all_evidence: each_run/evidence
      refusals: each_run/refusal
      fail_on_doubt: fail_on_doubt
    out: [scored, evidence, left_out]

  experiment:
    run: tools/ProteinsFirst.cwl
    in:
      in_evidence: leave_out/evidence
      in_fasta: fasta
      in_design: design
      out_experiment: {default: experiment.parquet}
      out_proteins: {default: experiment.proteins.tsv}
      out_peptides: {default: experiment.peptides.tsv}
      out_summary: {default: experiment.summary.json}
      out_report: {default: experiment.report.html}
      out_multiqc: {default: experiment_mqc.json}
      out_counts: {default: experiment.counts.tsv}
      out_xlsx: {default: experiment.xlsx}
      psm_fdr: psm_fdr
      protein_fdr: protein_fdr
      decoy_string: decoy_string
      fail_on_doubt: fail_on_doubt
    out:
      - out_experiment_file
      - out_proteins_file
      - out_peptides_file
      - out_summary_file
      - out_report_file
      - out_multiqc_file
      - out_counts_file
      - out_xlsx_file

  write_run:
    run: tools/ProteinsFirst.cwl
    scatter: scored
    in:
      scored: leave_out/scored
      in: {valueFrom: "$([inputs.scored])"}
      out: {valueFrom: "$([inputs.scored.basename])"}
      in_experiment: experiment/out_experiment_file
      psm_fdr: psm_fdr
      protein_fdr: protein_fdr
      decoy_string: decoy_string
    out: [out_files]

  collect:
    run:
      class: ExpressionTool
      inputs:
        lists: {type: {type: array, items: {type: array, items: File}}}
      outputs:
        files: File[]
      expression: "$({files: [].concat.apply([], inputs.lists)})"
    in: {lists: write_run/out_files}
    out: [files]
