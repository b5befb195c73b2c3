cwlVersion: v1.2
class: ExpressionTool
label: Go on with the runs that were scored, and name the others
requirements:
  InlineJavascriptRequirement: {}

inputs:
  runs: File[]
  all_scored: {type: {type: array, items: ["null", File]}}
  all_evidence: {type: {type: array, items: ["null", File]}}
  refusals: {type: {type: array, items: ["null", string]}}
  fail_on_doubt: boolean?

outputs:
  scored: File[]
  evidence: File[]
  left_out: File

expression: |
  ${
    function isThere(entry) { return entry !== null; }
    function cell(text) {
      text = text.trim().replace(/\s/g, ' ');
      return text.indexOf('\x22') < 0 ? text : '\x22' + text.replace(/\x22/g, '$&$&') + '\x22';
    }
    var rows = inputs.refusals.map(function (reason, place) {
      return reason === null ? null : cell(inputs.runs[place].basename) + '\t' + cell(reason) + '\n';
    }).filter(isThere);
    if (rows.length && rows.length === inputs.runs.length) throw 'No run could be scored: ' + rows[0];
    if (rows.length && inputs.fail_on_doubt) {
      throw 'A run cannot be scored, and fail_on_doubt is set: ' + rows[0];
    }
    return {
      scored: inputs.all_scored.filter(isThere),
      evidence: inputs.all_evidence.filter(isThere),
      left_out: {class: 'File', basename: 'left_out.tsv', contents: 'sample\treason\n' + rows.join('')}
    };
  }
