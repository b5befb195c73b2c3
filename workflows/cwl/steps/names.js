function stem(run) {
  return run.basename.replace(/(\.pep\.xml|\.[^.]*?)?(\.gz)?$/i, '');
}

// A format that is only read, such as pin or pepXML, comes back as idXML.
function annotatedName(run) {
  return stem(run) + (/\.mzid(entml)?(\.gz)?$/i.test(run.basename) ? '.mzid' : '.idXML');
}

function literal(name) {
  return name.replace(/[[*?]/g, '[$&]');
}

// As the tools' -set takes them, which lets a value start with a dash.
function assignments(inputs, names) {
  return names
    .filter(function (name) { return inputs[name] !== null; })
    .map(function (name) { return name + '=' + inputs[name]; });
}
