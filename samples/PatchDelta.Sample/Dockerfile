# Built from the repository's root; see docker-compose.yml.
FROM ubuntu:24.04 AS build
RUN apt-get update && apt-get install -y --no-install-recommends ca-certificates dotnet-sdk-10.0
COPY . /source
RUN dotnet publish /source/samples/PatchDelta.Sample --output /app

FROM ubuntu:24.04
RUN apt-get update && apt-get install -y --no-install-recommends aspnetcore-runtime-10.0 wget && rm -rf /var/lib/apt/lists/*
WORKDIR /app
COPY --from=build /app .
USER ubuntu
ENV ASPNETCORE_HTTP_PORTS=8080
ENTRYPOINT ["dotnet", "PatchDelta.Sample.dll"]
