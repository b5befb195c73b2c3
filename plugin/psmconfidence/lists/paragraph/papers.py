"""The papers that the paragraph cites."""

DECOYS = "Elias and Gygi, 2007"
CURVE = "Renard et al., 2010"
MIXTURES = "Choi et al., 2008"
PERCOLATOR = "Käll et al., 2007"
PROTEINS_FIRST = "Bern and Kil, 2011"
PICKED = "Savitski et al., 2015"
LDF = "Proteomics 7:4036, 2007"
NONPARAMETRIC = "BMC Bioinformatics 9:29, 2008"
BAYESIAN = "Mol Cell Proteomics 8:547, 2009"

_REFERENCES = {
    PROTEINS_FIRST: "Bern MW, Kil YJ (2011) Two-dimensional target decoy strategy for shotgun"
    " proteomics. J Proteome Res 10:5296-5301, doi:10.1021/pr200780j",
    MIXTURES: "Choi H, Ghosh D, Nesvizhskii AI (2008) Statistical validation of peptide"
    " identifications in large-scale proteomics using the target-decoy database search strategy"
    " and flexible mixture modeling. J Proteome Res 7:286",
    DECOYS: "Elias JE, Gygi SP (2007) Target-decoy search strategy for increased confidence in"
    " large-scale protein identifications by mass spectrometry. Nat Methods 4:207-214,"
    " doi:10.1038/nmeth1019",
    PERCOLATOR: "Käll L, Canterbury JD, Weston J, Noble WS, MacCoss MJ (2007) Semi-supervised"
    " learning for peptide identification from shotgun proteomics datasets. Nat Methods 4:923-925,"
    " doi:10.1038/nmeth1113",
    CURVE: "Renard BY, Timm W, Kirchner M, Steen JAJ, Hamprecht FA, Steen H (2010) Estimating the"
    " confidence of peptide identifications without decoy databases. Anal Chem,"
    " doi:10.1021/ac902892j",
    PICKED: "Savitski MM, Wilhelm M, Hahne H, Kuster B, Bantscheff M (2015) A scalable approach for"
    " protein false discovery rate estimation in large proteomic data sets. Mol Cell Proteomics"
    " 14:2394-2404, doi:10.1074/mcp.M114.046995",
    LDF: "A new strategy to filter out false positive identifications of"
    " peptides in SEQUEST database search results. Proteomics 7:4036-4044 (2007)",
    NONPARAMETRIC: "A nonparametric model for quality control of database"
    " search results in shotgun proteomics. BMC Bioinformatics 9:29 (2008)",
    BAYESIAN: "Bayesian nonparametric model for the validation of peptide"
    " identification in shotgun proteomics. Mol Cell Proteomics 8:547-557 (2009)",
}


def with_references(text: str) -> str:
    cited = [reference for name, reference in _REFERENCES.items() if f"{name})" in text]
    return f"{text} References: {'; '.join(cited)}." if cited else text
