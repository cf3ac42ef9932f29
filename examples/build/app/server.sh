#!/bin/sh
# The app. Its runtime and its variable come from a layer that a buildpack made.
echo "app: $GREETING from $(basename "$PWD")/$0, run by $(command -v demo-runtime | sed 's|.*/layers/|layers/|')"
