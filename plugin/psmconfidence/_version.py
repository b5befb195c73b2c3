VERSION = "0.2.0"
# Of the files that the tools write. tests/releases holds samples of each.
FORMAT_VERSION = 2
