cwlVersion: v1.2
class: ExpressionTool
label: Check the inputs before the first task starts, and give each run its spectra or null
requirements:
  InlineJavascriptRequirement:
    expressionLib: [{$include: names.js}]

inputs:
  runs: File[]
  spectra: ["null", {type: array, items: ["null", File]}]

outputs:
  spectra_of_runs:
    type: {type: array, items: ["null", File]}

expression: |
  ${
    var seen = Object.create(null);
    inputs.runs.forEach(function (run) {
      var name = annotatedName(run);
      if (seen[name]) throw seen[name] + ' and ' + run.basename + ' would both become ' + name;
      seen[name] = run.basename;
    });
    if (inputs.spectra && inputs.spectra.length !== inputs.runs.length) {
      throw 'spectra needs one entry for each of the ' + inputs.runs.length + ' runs';
    }
    return {spectra_of_runs: inputs.spectra || inputs.runs.map(function () { return null; })};
  }
