# docker compose up                                        the sample on PostgreSQL, at http://localhost:5080
# docker compose --profile mariadb --profile sqlserver up  also the servers that the tests can use
#
# The passwords are for development, and every port is bound to localhost.
services:
  sample:
    build:
      context: .
      dockerfile: samples/PatchDelta.Sample/Dockerfile
    environment:
      ASPNETCORE_ENVIRONMENT: Development
      Database: PostgreSql
      ConnectionStrings__PostgreSql: Host=postgres;Username=patchdelta;Password=patchdelta;Database=patchdelta
    ports:
      - "127.0.0.1:5080:8080"
    depends_on:
      postgres:
        condition: service_healthy
    healthcheck:
      test: ["CMD", "wget", "-q", "-O", "/dev/null", "http://127.0.0.1:8080/health"]
      interval: 5s
      retries: 12

  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: patchdelta
      POSTGRES_PASSWORD: patchdelta
    command: ["postgres", "-c", "max_connections=300"]
    ports:
      - "127.0.0.1:5432:5432"
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "-h", "127.0.0.1", "-U", "patchdelta"]
      interval: 2s
      retries: 30

  mariadb:
    image: mariadb:10.11
    profiles: [mariadb]
    environment:
      MARIADB_ROOT_PASSWORD: patchdelta
      MARIADB_DATABASE: patchdelta
    command: ["--max-connections=300", "--character-set-server=utf8mb4"]
    ports:
      - "127.0.0.1:3306:3306"
    healthcheck:
      test: ["CMD", "healthcheck.sh", "--connect", "--innodb_initialized"]
      interval: 2s
      retries: 30

  # Set SQLSERVER_IMAGE to this image's full name in Microsoft's container registry.
  # Starting it accepts Microsoft's licence terms for the Developer edition.
  sqlserver:
    image: ${SQLSERVER_IMAGE:-mssql/server:2022-latest}
    profiles: [sqlserver]
    environment:
      ACCEPT_EULA: "Y"
      MSSQL_SA_PASSWORD: PatchDelta-1
    ports:
      - "127.0.0.1:1433:1433"
    healthcheck:
      test: ["CMD", "/opt/mssql-tools18/bin/sqlcmd", "-C", "-U", "sa", "-P", "PatchDelta-1", "-Q", "SELECT 1"]
      interval: 5s
      retries: 30

volumes:
  postgres:
