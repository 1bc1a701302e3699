# One image for every service: `docker build -f deploy/Dockerfile -t varcomp .` from the repository's root.
FROM mcr.microsoft.com/dotnet/sdk:10.0 AS build
# The native builds need a linker.
RUN apt-get update && apt-get install --yes --no-install-recommends gcc libc6-dev
WORKDIR /src
COPY . .
# With the launcher's intermediate files, so that CI can try this line without a second build.
RUN ["dotnet", "publish", "cli", "--output", "artifacts/engine", "--artifacts-path", "artifacts/launcher", "-p:RunAnalyzers=false"]

FROM mcr.microsoft.com/dotnet/runtime-deps:10.0
# curl is for health checks.
RUN apt-get update && apt-get install --yes --no-install-recommends curl && rm -rf /var/lib/apt/lists/* \
    && install --directory --owner 1654 --group 1654 /data
WORKDIR /app
COPY --from=build /src/artifacts/engine .
USER 1654:1654
# The base image names a port of its own.
ENV ASPNETCORE_HTTP_PORTS=""
ENV Varcomp__Grpc=0.0.0.0:5001
ENV Varcomp__Http=0.0.0.0:5000
ENV Varcomp__DataDir=/data
ENV Varcomp__LogFormat=json
EXPOSE 5000 5001
HEALTHCHECK --interval=10s --start-period=30s CMD ["curl", "--silent", "--fail", "http://127.0.0.1:5000/healthz"]
# With no arguments, all four services; with `--service NAME`, one.
ENTRYPOINT ["./varcomp", "serve"]
