cwlVersion: v1.2
class: ExpressionTool
label: Check the inputs before the first task, give each run its spectra, and choose those to learn on
requirements:
  InlineJavascriptRequirement:
    expressionLib: [{$include: names.js}]

inputs:
  runs: {type: {type: array, items: [File, {type: array, items: File}]}}
  spectra: ["null", {type: array, items: ["null", File]}]
  method: string?
  model: File?
  model_runs: int

outputs:
  spectra_of_runs:
    type: {type: array, items: ["null", File]}
  sample: File[]
  sample_spectra: File[]

expression: |
  ${
    var seen = Object.create(null);
    inputs.runs.forEach(function (run, place) {
      if (!searchesOf(run).length) throw 'run ' + (place + 1) + ' lists no search';
      var own = searchesOf(run)[0].basename;
      annotatedNames(run).forEach(function (name) {
        if (seen[name]) throw seen[name] + ' and ' + own + ' would both become ' + name;
        seen[name] = own;
      });
    });
    if (inputs.spectra && inputs.spectra.length !== inputs.runs.length) {
      throw 'spectra needs one entry for each of the ' + inputs.runs.length + ' runs';
    }
    if (inputs.model_runs < 0) throw 'model_runs cannot be negative';
    var spectra = inputs.spectra || inputs.runs.map(function () { return null; });

    // One model needs the same engines in all of its runs, and spectra for all or for none.
    function kindOf(place) {
      var suffixes = searchesOf(inputs.runs[place]).map(function (search) {
        return search.basename.toLowerCase().replace(/\.gz$/, '').split('.').pop();
      });
      return suffixes.sort().concat(!spectra[place]).join();
    }
    // The first runs, so that those added at the end do not change a full sample.
    var places = inputs.runs
      .map(function (run, place) { return place; })
      .filter(function (place) { return kindOf(place) === kindOf(0); })
      .slice(0, inputs.method === 'rescore' && !inputs.model ? inputs.model_runs : 0);
    return {
      spectra_of_runs: spectra,
      sample: flat(places.map(function (place) { return inputs.runs[place]; })),
      sample_spectra: flat(places.map(function (place) {
        return spectraForEach(inputs.runs[place], spectra[place]);
      }))
    };
  }
