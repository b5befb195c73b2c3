"""A tool as a KNIME node, which starts with every output on and each in its first format."""

from dataclasses import replace

from psmconfidence.topp.parameters import Parameter, Tool

# A suffix that names no format, so the output keeps that of its input.
AS_INPUT = "asinput"
# A node runs on one machine, where one call does all three steps. Their ports exclude the others.
_LEFT_OUT = {"ProteinsFirst": ("in_evidence", "out_evidence", "in_experiment", "out_experiment")}
_CHANGED: dict[tuple[str, str], dict] = {
    ("ProteinsFirst", "in"): {"required": True},
    # Otherwise the port out_decoy would take the decoys out of the database.
    ("MatchedDecoys", "out_content"): {"default": "both"},
}


def as_node(tool: Tool) -> Tool:
    parameters = (
        replace(_unconverted(entry), **_CHANGED.get((tool.name, entry.name), {}))
        for entry in tool.without_folders().parameters
        if entry.name not in _LEFT_OUT.get(tool.name, ())
    )
    return replace(tool, parameters=tuple(parameters))


def _unconverted(port: Parameter) -> Parameter:
    if "idXML" not in port.formats:
        return port
    if port.kind == "input-file":
        return replace(port, formats=(*port.formats, AS_INPUT))
    description = f"{port.description} The type {AS_INPUT} keeps the format of the input."
    return replace(port, formats=(AS_INPUT, *port.formats), description=description)
