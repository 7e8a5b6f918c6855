# docker build -t whiteout .
# docker run --rm --user "$(id -u):$(id -g)" -v "$PWD:/data" whiteout augment kitti -o foggy --fog-visibility 150
ARG BASE=debian:12-slim

FROM ${BASE} AS build
# 1 adds the CUDA toolkit to this stage.
ARG CUDA=0
WORKDIR /source
COPY scripts scripts
RUN if [ "$CUDA" = 1 ]; then sed -i 's/^Components: main$/& contrib non-free/' /etc/apt/sources.list.d/debian.sources; fi \
 && bash -c 'source scripts/common.sh && install_packages build deb && if [ "$CUDA" = 1 ]; then install_packages cuda; fi'
COPY . .
RUN scripts/deb

FROM ${BASE}
COPY --from=build /source/build/whiteout_*.deb /tmp/
RUN apt-get update \
 && apt-get install -y --no-install-recommends /tmp/whiteout_*.deb \
 && rm -rf /tmp/whiteout_*.deb /var/lib/apt/lists/* \
 && useradd --uid 1000 --create-home whiteout \
 && install -d -o whiteout /data
USER 1000
WORKDIR /data
ENTRYPOINT ["whiteout"]
CMD ["--help"]
