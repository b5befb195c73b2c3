"""Print the hits of an idXML from Comet as CSV. make_example.sh calls it."""

import csv
import sys

import pyopenms

PROTON = 1.007276467
SCORES = {"xcorr": "MS:1002252", "deltacn": "MS:1002253", "sp": "MS:1002255"}
SCORES |= {"matched_ions": "MS:1002258", "total_ions": "MS:1002259"}

searches, spectra = pyopenms.FileHandler().loadIdentifications(sys.argv[1])
runs = {search.getIdentifier(): f"BSA{number}" for number, search in enumerate(searches, 1)}
table = csv.writer(sys.stdout, lineterminator="\n")
names = "run scan rt charge mass calcmass sequence proteins is_decoy expect"
table.writerow([*names.split(), *SCORES])
for spectrum in spectra:
    scan = spectrum.getMetaValue("spectrum_reference").rpartition("=")[2]
    for hit in spectrum.getHits():
        mass = (spectrum.getMZ() - PROTON) * hit.getCharge()
        proteins = sorted({entry.getProteinAccession() for entry in hit.getPeptideEvidences()})
        table.writerow(
            [
                *(runs[spectrum.getIdentifier()], scan, f"{spectrum.getRT():.1f}", hit.getCharge()),
                *(f"{mass:.5f}", f"{hit.getSequence().getMonoWeight():.5f}"),
                *(hit.getSequence().toString(), ";".join(proteins)),
                *(hit.getMetaValue("target_decoy") == "decoy", f"{hit.getScore():.4g}"),
                *(f"{float(hit.getMetaValue(key)):.4g}" for key in SCORES.values()),
            ]
        )
