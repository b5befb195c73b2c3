"""The peer's whole job: read a pin, rescore it, and write three tables.

    python ristretto_job.py PIN FOLDER svm|lda

It runs in whichever Python has ristretto-ms, and prints the PSMs at 1%.
"""

import sys

import pandas as pd
import ristretto

path, folder, model = sys.argv[1:]
table = pd.read_csv(path, sep="\t")
features = list(table.columns[5:-2])
table["is_decoy"] = table["Label"] < 0
table["spectrum_id"] = table["SpecId"]
table["peptidoform"] = table["Peptide"].str[2:-2]
result = ristretto.rescore(
    table,
    feature_cols=features,
    protein_col="Proteins",
    decoy_pattern="XXX_",
    model=model,
    n_jobs=2,
)
for name in ("psms", "peptidoforms", "proteins"):
    getattr(result, name).to_csv(f"{folder}/peer_{name}.tsv", sep="\t", index=False)
print(((result.psms["qvalue"] <= 0.01) & ~result.psms["is_decoy"]).sum())
