# For -profile conda: the package of this checkout.
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - ../..
