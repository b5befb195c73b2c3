"""A tool as a .ttd file, through which OpenMS's GenericWrapper and TOPPAS run it."""

from dataclasses import replace

from lxml import etree

from psmconfidence.topp.param_xml import add_item, serialise
from psmconfidence.topp.parameters import THREADS, Parameter, Tool


def ttd_text(tool: Tool) -> str:
    parameters = (*tool.without_folders().parameters, THREADS)
    root = etree.Element("ttd")
    entry = etree.SubElement(root, "tool", status="external")
    etree.SubElement(entry, "category").text = tool.category
    etree.SubElement(entry, "type").text = tool.name
    external = etree.SubElement(entry, "external")
    messages = etree.SubElement(external, "text")
    for tag, text in (
        ("onstartup", tool.description),
        ("onfail", f"{tool.name} failed. It has to be on the PATH; its own message is above."),
        ("onfinish", f"{tool.name} finished."),
    ):
        etree.SubElement(messages, tag).text = text
    for tag, text in (
        ("e_category", tool.category),
        ("cloptions", "%1"),
        ("path", tool.name),
        ("workingdirectory", "."),
    ):
        etree.SubElement(external, tag).text = text
    arguments = " ".join(map(_arguments, parameters))
    etree.SubElement(etree.SubElement(external, "mappings"), "mapping", id="1", cl=arguments)
    items = etree.SubElement(external, "ini_param")
    for parameter in parameters:
        # GenericWrapper finds a parameter by the last part of its name alone.
        add_item(items, replace(parameter, name=parameter.flat_name), parameter.initial)
    return serialise(root)


def _arguments(parameter: Parameter) -> str:
    """GenericWrapper fills in a fixed line: it cannot leave out a flag or an empty option."""
    if parameter.is_list:  # it quotes the entries itself
        return f"-{parameter.name} %%{parameter.flat_name}"
    return f'-set "{parameter.name}=%%{parameter.flat_name}"'
