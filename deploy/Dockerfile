# One image for the coordinator and the workers. From the repository's root:
#   docker build -f deploy/Dockerfile -t waverelax:0.1.0 .
FROM node:22-bookworm-slim AS build
WORKDIR /source
COPY . .
# Installing also builds. The workspaces are bundled into dist/, so their links can go with the build tools.
RUN npm ci --no-audit --no-fund \
  && npm prune --omit=dev --ignore-scripts --no-audit --no-fund \
  && rm -r node_modules/@waverelax

FROM node:22-bookworm-slim
WORKDIR /opt/waverelax
COPY --from=build /source/node_modules node_modules
COPY --from=build /source/package.json package.json
COPY --from=build /source/bin bin
COPY --from=build /source/dist dist
COPY --from=build /source/examples examples
COPY --from=build /source/proto proto
COPY --from=build /source/types types

WORKDIR /var/lib/waverelax
RUN chown 1000:1000 .
# The base image's `node` user, by number so that Kubernetes can see that it is not root.
USER 1000:1000
ENV NODE_ENV=production WAVERELAX_HOST=0.0.0.0 WAVERELAX_DATA=/var/lib/waverelax
EXPOSE 8080
ENTRYPOINT ["node", "/opt/waverelax/bin/waverelax.js"]
CMD ["serve"]
