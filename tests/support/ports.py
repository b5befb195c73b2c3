"""Every port of a tool, so that the hosts' tests take in a new one by themselves."""


def last_formats(tool):
    """By output option. The first format is a fresh KNIME node's, and is tested there."""
    ports = (entry for entry in tool.without_folders().parameters if entry.kind == "output-file")
    return {port.name: port.formats[-1] for port in ports}
