#!/usr/bin/env bash
# Starts throw-away PostgreSQL, PgBouncer and MariaDB servers on loopback, runs a command against them, and removes them.
#
#   tests/with-databases.sh dotnet test
#
# It needs Debian's postgresql, pgbouncer and mariadb-server, or the same programs on PATH. The servers run in a zone other than
# UTC, and do not flush to disk, so they survive being killed but not a power cut. It also starts MySQL if PATCHDELTA_MYSQLD is
# the path of its mysqld.
set -euo pipefail
PATH="$PATH:/usr/sbin"
pg_bin=$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -n 1)
[ ! -d "$pg_bin" ] || PATH="$pg_bin:$PATH"

# PostgreSQL and PgBouncer refuse to run as root.
unprivileged() {
  if [ "$(id -u)" = 0 ]; then (cd / && setpriv --reuid nobody --regid "$(id -g nobody)" --clear-groups "$@"); else "$@"; fi
}

await() {
  for _ in $(seq 600); do "$@" >/dev/null 2>&1 && return; sleep 0.1; done
  echo "Timed out waiting for: $*" >&2
  tail -n 20 "$PATCHDELTA_SERVERS"/*.log >&2
  return 1
}

port() { cat "$PATCHDELTA_SERVERS/$1.port"; }
is_closed() { ! (exec 3<>"/dev/tcp/127.0.0.1/$1") 2>/dev/null; }
has_ended() { [ ! -e "/proc/$1" ] && ! kill -0 "$1" || grep -q '^State:.*Z' "/proc/$1/status"; }

start() {
  local dir=$PATCHDELTA_SERVERS
  case $1 in
    PostgreSql)
      unprivileged pg_ctl --wait --silent -D "$dir/postgres" -l "$dir/postgres.log" start \
        -o "-h 127.0.0.1 -p $(port PostgreSql) -k $dir -c fsync=off -c max_connections=300 -c timezone=Asia/Kolkata" ;;
    PgBouncer)
      unprivileged pgbouncer --quiet --daemon "$dir/pgbouncer.ini"
      await pg_isready -h 127.0.0.1 -p "$(port PgBouncer)" -U postgres ;;
    MariaDb)
      unprivileged mariadbd --no-defaults --datadir="$dir/mariadb" --socket="$dir/mariadb.sock" --pid-file="$dir/MariaDb.pid" \
        --bind-address=127.0.0.1 --port="$(port MariaDb)" --skip-name-resolve --max-connections=300 --default-time-zone=+05:30 \
        --character-set-server=utf8mb4 --innodb-flush-log-at-trx-commit=2 </dev/null >>"$dir/mariadb.log" 2>&1 &
      await mariadb-admin --no-defaults --socket="$dir/mariadb.sock" --user=root ping ;;
    MySql)
      echo "CREATE USER IF NOT EXISTS root@'127.0.0.1' IDENTIFIED BY '$(cat "$dir/password")';
        GRANT ALL ON *.* TO root@'127.0.0.1' WITH GRANT OPTION;" >"$dir/mysql.sql"
      chmod a+r "$dir/mysql.sql"
      unprivileged "$PATCHDELTA_MYSQLD" --no-defaults --datadir="$dir/mysql" --socket="$dir/mysql.sock" --pid-file="$dir/MySql.pid" \
        --bind-address=127.0.0.1 --port="$(port MySql)" --skip-name-resolve --mysqlx=OFF --skip-log-bin --default-time-zone=+05:30 \
        --init-file="$dir/mysql.sql" --innodb-flush-log-at-trx-commit=2 </dev/null >>"$dir/mysql.log" 2>&1 &
      await grep -q 'ready for connections' "$dir/mysql.log" ;;
  esac
}

# Without warning, as a crash would.
stop() {
  local dir=$PATCHDELTA_SERVERS pid
  if [ "$1" = PostgreSql ]; then
    [ ! -f "$dir/postgres/postmaster.pid" ] || unprivileged pg_ctl --wait --silent -D "$dir/postgres" -m immediate stop
  elif [ -f "$dir/$1.pid" ]; then
    pid=$(cat "$dir/$1.pid") && rm "$dir/$1.pid" && kill -9 "$pid"
    await has_ended "$pid"
  fi
}

# The fault tests call this script again to stop and start a server.
case ${1:-} in
  --start) start "$2"; exit ;;
  --stop) stop "$2"; exit ;;
  '') echo "Usage: $0 COMMAND [ARGUMENT...]" >&2; exit 2 ;;
esac

PATCHDELTA_SERVERS=$(mktemp -d /tmp/patchdelta-servers.XXXXXX)
export PATCHDELTA_SERVERS
dir=$PATCHDELTA_SERVERS
trap 'for server in PgBouncer PostgreSql MariaDb MySql; do stop $server || true; done; rm -rf "$dir"' EXIT

# Below the range that the kernel gives to outgoing connections.
next=$((20000 + RANDOM % 10000))
for server in PostgreSql PgBouncer MariaDb MySql; do
  until is_closed $((++next)); do :; done
  echo $next >"$dir/$server.port"
done

password=$(od -An -N12 -tx1 /dev/urandom | tr -d ' \n')
echo "$password" >"$dir/password"
echo "\"postgres\" \"$password\"" >"$dir/users.txt"
cat >"$dir/pgbouncer.ini" <<END
[databases]
* = host=127.0.0.1 port=$(port PostgreSql)
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = $(port PgBouncer)
unix_socket_dir =
auth_type = md5
auth_file = $dir/users.txt
pool_mode = transaction
max_client_conn = 300
logfile = $dir/pgbouncer.log
pidfile = $dir/PgBouncer.pid
END
[ "$(id -u)" != 0 ] || chown -R nobody "$dir"

unprivileged initdb -D "$dir/postgres" -U postgres --pwfile="$dir/password" --auth=md5 --encoding=UTF8 --no-locale --no-sync >"$dir/initdb.log"
unprivileged mariadb-install-db --no-defaults --datadir="$dir/mariadb" --auth-root-authentication-method=normal --skip-test-db --skip-name-resolve >"$dir/install.log" 2>&1
for server in PostgreSql PgBouncer MariaDb; do start $server; done
mariadb --no-defaults --socket="$dir/mariadb.sock" --user=root -e "DROP USER IF EXISTS root@'::1'; ALTER USER root@'127.0.0.1' IDENTIFIED BY '$password'"

export PATCHDELTA_POSTGRESQL="Host=127.0.0.1;Port=$(port PostgreSql);Username=postgres;Password=$password"
export PATCHDELTA_PGBOUNCER="Host=127.0.0.1;Port=$(port PgBouncer);Username=postgres;Password=$password;No Reset On Close=true"
export PATCHDELTA_MARIADB="Server=127.0.0.1;Port=$(port MariaDb);User=root;Password=$password;SslMode=None"
if [ -n "${PATCHDELTA_MYSQLD:-}" ]; then
  unprivileged "$PATCHDELTA_MYSQLD" --no-defaults --initialize-insecure --datadir="$dir/mysql" >"$dir/initialize.log" 2>&1
  start MySql
  export PATCHDELTA_MYSQL="Server=127.0.0.1;Port=$(port MySql);User=root;Password=$password;SslMode=Disabled;AllowPublicKeyRetrieval=true"
fi
"$@"
