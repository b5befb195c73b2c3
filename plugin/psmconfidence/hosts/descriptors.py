"""Every generated file of the repository, by its path."""

from collections.abc import Sequence

from psmconfidence.hosts.cwl import cwl_text
from psmconfidence.hosts.nextflow import module_files
from psmconfidence.hosts.reference import reference_text
from psmconfidence.hosts.toppas import REGISTRY_NAME, registry_text
from psmconfidence.hosts.ttd import ttd_text
from psmconfidence.topp.param_xml import ctd_text
from psmconfidence.topp.parameters import Tool


def descriptors(tools: Sequence[Tool]) -> dict[str, bytes]:
    texts = {
        "docs/options.md": reference_text(tools),
        f"workflows/openms/{REGISTRY_NAME}": registry_text(tools),
    }
    for tool in tools:
        texts[f"ctd/{tool.name}.ctd"] = ctd_text(tool)
        texts[f"workflows/cwl/tools/{tool.name}.cwl"] = cwl_text(tool)
        texts[f"workflows/openms/ttd/{tool.name}.ttd"] = ttd_text(tool)
        for name, text in module_files(tool).items():
            texts[f"workflows/nextflow/modules/{tool.name.lower()}/{name}"] = text
    return {path: text.encode() for path, text in texts.items()}
