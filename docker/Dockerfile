# From the repository's root: docker build -f docker/Dockerfile -t diskprobe .
# BASE is any Debian or Ubuntu image with Node 20.19 or later, and npm.
ARG BASE=node:24-bookworm-slim

FROM ${BASE} AS build
WORKDIR /src
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY LICENSE ./
COPY scripts/build.js scripts/licences.js scripts/unbundled.cjs scripts/
COPY src src
RUN node scripts/build.js

FROM ${BASE}
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends fio blktrace smartmontools util-linux tini \
    && rm -rf /var/lib/apt/lists/* \
    && install -d -o 10095 -g 0 -m 770 /var/lib/diskprobe \
    && ln -s /opt/diskprobe/dist/diskprobe.js /usr/local/bin/diskprobe
COPY --from=build /src/package.json /opt/diskprobe/
COPY --from=build /src/dist /opt/diskprobe/dist
COPY docker/healthcheck.js /opt/diskprobe/

# Directory targets need no privilege. docs/deployment.md lists what raw devices and traces need.
USER 10095:0
ENV STATE_DIRECTORY=/var/lib/diskprobe
VOLUME /var/lib/diskprobe
EXPOSE 10095
HEALTHCHECK --interval=30s --timeout=5s --start-period=20s CMD ["node", "/opt/diskprobe/healthcheck.js"]
# tini reaps what a killed run leaves behind.
ENTRYPOINT ["tini", "-s", "--", "diskprobe"]
CMD ["serve", "--web.listen-address", ":10095"]
