#!/bin/sh
# builder-layout.sh FOLDER CPU: writes the smallest of builders as an OCI layout.
set -eu
mkdir -p "$1/blobs/sha256" "$1/root/cnb/lifecycle"
cd "$1"

# store TYPE: makes a blob of standard input, and prints its descriptor.
store() {
  cat >blob
  digest=$(sha256sum blob | cut -d' ' -f1)
  printf '{"mediaType":"application/vnd.oci.image.%s","digest":"sha256:%s","size":%d}' \
    "$1" "$digest" "$(wc -c <blob)"
  mv blob "blobs/sha256/$digest"
}

echo old >root/cnb/lifecycle/lifecycle
ln -s lifecycle root/cnb/lifecycle/detector
tar -cf layer.tar -C root cnb
diff_id=sha256:$(sha256sum layer.tar | cut -d' ' -f1)
layer=$(gzip <layer.tar | store layer.v1.tar+gzip)
config=$(store config.v1+json <<END
{"os":"linux","architecture":"$2","rootfs":{"type":"layers","diff_ids":["$diff_id"]},
 "config":{"Labels":{"io.buildpacks.builder.metadata":"{}"}}}
END
)
manifest=$(printf '{"schemaVersion":2,"config":%s,"layers":[%s]}' "$config" "$layer" |
  store manifest.v1+json)
printf '{"schemaVersion":2,"manifests":[%s]}' "$manifest" >index.json
printf '{"imageLayoutVersion":"1.0.0"}' >oci-layout
rm -r root layer.tar
