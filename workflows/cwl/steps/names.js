// A run is one search, or a list of searches of the same spectra.
function searchesOf(run) {
  return [].concat(run);
}

function stem(run) {
  return searchesOf(run)[0].basename.replace(/(\.pep\.xml|\.[^.]*?)?(\.gz)?$/i, '');
}

// pin and pepXML come back as idXML. Several searches are named after the first, and numbered.
function annotatedNames(run) {
  return searchesOf(run).map(function (search, place, all) {
    var suffix = /\.mzid(entml)?(\.gz)?$/i.test(search.basename) ? '.mzid' : '.idXML';
    return stem(run) + (all.length > 1 ? '.' + (place + 1) : '') + suffix;
  });
}

function evidenceNames(run) {
  return annotatedNames(run).map(function (name) { return name.replace(/[^.]*$/, 'evidence.parquet'); });
}

// The tools match spectra to searches by name, or else one to each in order.
function spectraForEach(run, spectra) {
  return spectra ? searchesOf(run).map(function () { return spectra; }) : [];
}

function flat(lists) {
  return [].concat.apply([], lists);
}

function literal(name) {
  return name.replace(/[[*?]/g, '[$&]');
}

// Keeps a name that starts with a dash from being taken for an option.
function here(name) {
  return './' + name;
}

// As the tools' -set takes them, which lets a value start with a dash.
function assignments(inputs, names) {
  return names
    .filter(function (name) { return inputs[name] !== null; })
    .map(function (name) { return name + '=' + inputs[name]; });
}
