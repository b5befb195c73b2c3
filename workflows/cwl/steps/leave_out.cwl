cwlVersion: v1.2
class: ExpressionTool
label: Go on with the runs that were scored, and name the others
requirements:
  InlineJavascriptRequirement:
    expressionLib: [{$include: names.js}]

inputs:
  runs: {type: {type: array, items: [File, {type: array, items: File}]}}
  all_scored: {type: {type: array, items: {type: array, items: File}}}
  all_evidence: {type: {type: array, items: {type: array, items: File}}}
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
      var name = searchesOf(inputs.runs[place])[0].basename;
      return reason === null ? null : cell(name) + '\t' + cell(reason) + '\n';
    }).filter(isThere);
    if (rows.length && rows.length === inputs.runs.length) throw 'No run could be scored: ' + rows[0];
    if (rows.length && inputs.fail_on_doubt) {
      throw 'A run cannot be scored, and fail_on_doubt is set: ' + rows[0];
    }
    return {
      scored: flat(inputs.all_scored),
      evidence: flat(inputs.all_evidence),
      left_out: {class: 'File', basename: 'left_out.tsv', contents: 'sample\treason\n' + rows.join('')}
    };
  }
