name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-24.04
    timeout-minutes: 240
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
          persist-credentials: false
      - name: The tag is the version
        run: grep -qxF "version = \"${GITHUB_REF_NAME#v}\"" Cargo.toml
      - uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
      - run: .ci/in-container .ci/release
      - name: Pack the images
        run: |
          sudo chown -R "$USER" dist
          for image in launcher-image lifecycle-image; do
            tar -cf "dist/$image.oci.tar" -C "dist/$image" .
            rm -r "dist/$image"
            (cd dist && sha256sum "$image.oci.tar" >>SHA256SUMS)
          done
      - uses: actions/upload-artifact@v4
        with:
          name: dist
          path: dist

  # The only job that may write runs none of the project's code.
  draft:
    needs: build
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: dist
      - run: gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --draft --verify-tag ./*
        env:
          GH_TOKEN: ${{ github.token }}
