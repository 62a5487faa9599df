#!/usr/bin/env bash
# Packs the solution, and uses those packages as a new user would, in empty folders outside the checkout. It follows both
# tutorials, and the README's install steps in a solution with source mapping and central versions. Another app has the
# README's controller, on EF Core and with both OpenAPI adapters, and pins each dependency to its lowest version. The
# last has its OpenAPI document checked under Swashbuckle 10 and 11.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
app=

# A version of its own, so that NuGet's cache cannot hand back an earlier pack. It is no prerelease, since the manual's
# commands name no version.
version=0.0.$(date +%s)
packages=$(dotnet nuget locals global-packages --list | sed 's/^[^:]*: //')
trap '[ -z "$app" ] || kill "$app"; rm -rf "$work" "$packages"/patchdelta*/"$version"' EXIT
dotnet pack "$root" --output "$work/patchdelta-packages" -p:PackageVersion="$version" --verbosity quiet

expect() { [ "$2" = "$3" ] || { printf '%s\n  expected: %s\n  but got:  %s\n' "$1" "$2" "$3" >&2; exit 1; }; }
names="PatchDelta PatchDelta.AspNetCore PatchDelta.EntityFrameworkCore PatchDelta.OpenApi PatchDelta.Sql PatchDelta.Swashbuckle"
for kind in nupkg snupkg; do
  expect "The .$kind files" "$names" "$(cd "$work/patchdelta-packages" && printf '%s\n' *."$kind" | sed "s/\.$version.*//" | LC_ALL=C sort | xargs)"
done
for name in $names; do
  expect "The documentation in $name" 2 "$(unzip -Z1 "$work/patchdelta-packages/$name.$version.nupkg" | grep -cxE "README.md|lib/net10.0/$name.xml")"
done

# Prints the first code block of a page that has the given text.
block() {
  awk -v text="$2" '/^```./ { code = ""; next } $0 == "```" && index(code, text) { printf "%s", code; found = 1; exit } { code = code $0 "\n" }
    END { exit !found }' "$root/$1"
}
follow() { block "$1" "$2" >"$work/steps.sh" && bash -e "$work/steps.sh" >"$work/steps.log" || { cat "$work/steps.log"; exit 1; }; }
serve() {
  dotnet build --verbosity quiet -warnaserror >build.log || { cat build.log; exit 1; }
  dotnet "bin/Debug/net10.0/${PWD##*/}.dll" --urls http://127.0.0.1:0 >app.log &
  app=$!
  for _ in $(seq 300); do address=$(sed -n 's/.*Now listening on: //p' app.log) && [ -n "$address" ] && return; sleep 0.1; done
  cat app.log && exit 1
}
stop() { kill "$app" && wait "$app" || true; app=; }
statuses() { grep '^HTTP/' | cut -d' ' -f2 | xargs; }

# The tests compare the whole responses. Here the page's own commands must run, and give its statuses.
tutorial() {
  local page=docs/start/$1.md project=$2 file=$3
  mkdir -p "$work/checkout" && cd "$work/checkout"
  follow "$page" 'dotnet new web'
  cd "$work/$project"
  block "$page" 'public class' >"$file"
  block "$page" 'app.Run' >Program.cs
  serve
  requests=$(sed -n '/^curl /,/^```/p' "$root/$page" | sed "s|^\`\`\`|echo|; s|http://localhost:5090|-sS --noproxy '*' $address|")
  expect "The statuses in $page" "$(statuses <"$root/$page")" "$(bash -e <<<"$requests" | statuses)"
  stop
}
tutorial dapper Shop Customer.cs
tutorial ef-core Catalog CatalogContext.cs

for page in README.md docs/start/install.md; do
  solution=$work/Solution-$(basename "$page" .md)
  mkdir "$solution" && cd "$solution"
  dotnet new web --output src/Api --no-restore >/dev/null
  dotnet new nugetconfig >/dev/null
  cp "$root/tests/first-use/central-versions.xml" Directory.Packages.props
  follow "$page" 'dotnet nuget add source'
  mapping="<packageSource key=\"nuget\"><package pattern=\"*\" /></packageSource>$(block "$page" '<packageSource ' | tr -d '\n')"
  sed -i "s|</configuration>|<packageSourceMapping>$mapping</packageSourceMapping>&|" nuget.config
  cd src/Api

  # NuGet does not ask the mapping about a package that it has cached.
  rm -rf "$packages"/patchdelta*/"$version"
  follow "$page" 'dotnet add package PatchDelta.AspNetCore'
  expect "The central version after $page" 1 "$(grep -c "PatchDelta.AspNetCore\" Version=\"$version" "$solution/Directory.Packages.props")"
  sed -i 's/^var app = /builder.Services.AddPatchDelta();\n&/' Program.cs
  dotnet build --verbosity quiet -warnaserror >build.log || { cat build.log; exit 1; }
done

cat >"$work/nuget.config" <<END
<configuration><packageSources><add key="packed" value="$work/patchdelta-packages" /></packageSources></configuration>
END

# The manual's table, as "name version" lines, is what the packages ask for.
lowest=$(sed -nE 's/^\| `([A-Za-z.]+)` \| ([0-9.]+) \|.*/\1 \2/p' "$root/docs/start/install.md" | LC_ALL=C sort)
asked=$(for name in $names; do unzip -p "$work/patchdelta-packages/$name.$version.nupkg" "$name.nuspec"; done |
  sed -nE '/id="PatchDelta/d; s/.*<dependency id="([^"]+)" version="([^"]+)".*/\1 \2/p' | LC_ALL=C sort -u)
expect "The manual's lowest versions" "$asked" "$lowest"

mkdir "$work/Pinned" && cd "$work/Pinned"
dotnet new webapi --use-controllers --no-openapi --no-https --no-restore >/dev/null
{
  echo '<Project><ItemGroup>'
  {
    printf "%s $version\n" PatchDelta.EntityFrameworkCore PatchDelta.OpenApi PatchDelta.Swashbuckle
    # Mvc.NewtonsoftJson asks for a later Newtonsoft.Json than the engine does.
    sed 's/^Newtonsoft.Json .*/Newtonsoft.Json 13.0.3/' <<<"$lowest"
    sed -n 's/^Microsoft.EntityFrameworkCore.Relational/Microsoft.EntityFrameworkCore.Sqlite/p' <<<"$lowest"
    # The SQLite that this provider would bring has an advisory.
    echo SQLitePCLRaw.bundle_e_sqlite3 3.0.5
  } | awk '{ printf "<PackageReference Include=\"%s\" Version=\"[%s]\" />\n", $1, $2 }'
  echo '</ItemGroup></Project>'
} >Directory.Build.props
block README.md 'class ProductsController' >Controllers/Products.cs
cp "$root/tests/first-use/Program.cs" .
serve
product() { curl -sS --noproxy '*' -X PATCH "$address/products/1" -H 'Content-Type: application/merge-patch+json' -d "$1"; }
expect "The controller's patch" '{"id":1,"name":"Lamp","price":12.5}' "$(product '{"price":12.5}')"
expect "The controller's refusal" 1 "$(product '{"price":"dear"}' | grep -c '"pointer":"/price"')"
expect "The stored row" '"Lamp|12.5"' "$(curl -sS --noproxy '*' "$address/stored")"
for document in openapi/v1.json swagger/v1/swagger.json; do
  expect "The merge patch in $document" 1 "$(curl -sS --noproxy '*' "$address/$document" | grep -c '"application/merge-patch+json"')"
done
stop

# One adapter serves both. Swashbuckle 11 does not restore beside Microsoft.AspNetCore.OpenApi 10, so these apps go without it.
for pair in 10.3.1:2 11.0.1:3; do
  swashbuckle=${pair%:*} library=${pair#*:}
  mkdir "$work/Described$library" && cd "$work/Described$library"
  dotnet new web --no-restore >/dev/null
  dotnet add package PatchDelta.Swashbuckle --version "$version" --no-restore >/dev/null
  dotnet add package Swashbuckle.AspNetCore.SwaggerGen --version "$swashbuckle" --no-restore >/dev/null
  dotnet add package Microsoft.Data.Sqlite --version 10.0.15 --no-restore >/dev/null
  cp "$root/tests/first-use/Described.cs" Program.cs
  serve
  expect "Microsoft.OpenApi under Swashbuckle $swashbuckle" "$library" "$(curl -sS --noproxy '*' "$address/library")"
  curl -fsS --noproxy '*' "$address/swagger/v1/swagger.json" >swagger.json || { cat app.log; exit 1; }
  expect "The document of Swashbuckle $swashbuckle" "$(cat "$root/tests/first-use/described.txt")" "$(jq -rf "$root/tests/first-use/described.jq" swagger.json)"
  stop
done
echo "The packages work in a new app."
