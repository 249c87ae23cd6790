# Packages of conda-forge, for the servers that Debian does not have. They are plain archives, so no conda is needed.

conda_packages() { # LIST  Unpacks here the packages that the file lists, each after its SHA-256.
  local channel=${MILLRACE_CONDA_FORGE:-https://conda.anaconda.org/conda-forge} sum file
  [[ $(uname -m) == x86_64 ]] || die "$NAME can be downloaded only on x86-64."
  has curl || die "$NAME is downloaded with curl. Install it (Debian: apt-get install curl)."
  mkdir tools
  (cd tools && debs zstd unzip bzip2 libbz2-1.0)
  while read -r sum file; do
    curl --fail --silent --show-error --location --retry 3 --output "$file" "$channel/linux-64/$file"
    sha256sum --check --quiet <<<"$sum  $file"
    case $file in
      *.conda) tools/usr/bin/unzip -p "$file" 'pkg-*' | tools/usr/bin/zstd -dc ;;
      *) tools/bin/bzip2 -dc "$file" ;;
    esac | tar x --no-same-owner
    rm "$file"
  done <"$1"
  rm -r tools
}
