#!/usr/bin/env bash
# Packs the solution, and builds the README's program against those packages in an empty folder outside the checkout.
# Then it patches a row. A second app has the README's controller, on EF Core and with both OpenAPI adapters, and pins
# each dependency to the README's lowest version. A third has its OpenAPI document checked under Swashbuckle 10 and 11.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
app=

# A version of its own, so that NuGet's cache cannot hand back an earlier pack.
version=0.0.1-first-use.$(date +%s)
packages=$(dotnet nuget locals global-packages --list | sed 's/^[^:]*: //')
trap '[ -z "$app" ] || kill "$app"; rm -rf "$work" "$packages"/patchdelta*/"$version"' EXIT
dotnet pack "$root" --output "$work/packages" -p:Version="$version" --verbosity quiet

expect() { [ "$2" = "$3" ] || { printf '%s\n  expected: %s\n  but got:  %s\n' "$1" "$2" "$3" >&2; exit 1; }; }
names="PatchDelta PatchDelta.AspNetCore PatchDelta.EntityFrameworkCore PatchDelta.OpenApi PatchDelta.Sql PatchDelta.Swashbuckle"
for kind in nupkg snupkg; do
  expect "The .$kind files" "$names" "$(cd "$work/packages" && printf '%s\n' *."$kind" | sed "s/\.$version.*//" | LC_ALL=C sort | xargs)"
done
for name in $names; do
  expect "The documentation in $name" 2 "$(unzip -Z1 "$work/packages/$name.$version.nupkg" | grep -cxE "README.md|lib/net10.0/$name.xml")"
done

block() { awk -v fence="\`\`\`$1" -v n="$2" '$0 == fence && ++seen == n { inside = 1; next } $0 == "```" { inside = 0 } inside' "$root/README.md"; }
serve() {
  dotnet build --verbosity quiet -warnaserror >build.log || { cat build.log; exit 1; }
  dotnet "bin/Debug/net10.0/${PWD##*/}.dll" --urls http://127.0.0.1:0 >app.log &
  app=$!
  for _ in $(seq 300); do address=$(sed -n 's/.*Now listening on: //p' app.log) && [ -n "$address" ] && return; sleep 0.1; done
  cat app.log && exit 1
}
patch() { curl -sS --noproxy '*' -X PATCH "$address/customers/1" -H 'Content-Type: application/merge-patch+json' -d "$1"; }

cat >"$work/nuget.config" <<END
<configuration><packageSources><add key="packed" value="$work/packages" /></packageSources></configuration>
END

mkdir "$work/Shop" && cd "$work/Shop"
dotnet new web --no-restore >/dev/null
dotnet add package PatchDelta.AspNetCore --version "$version" >/dev/null
dotnet add package Microsoft.Data.Sqlite --version 10.0.15 >/dev/null
block csharp 1 >Program.cs
serve
expect "The README's patch" '{"id":1,"firstName":"Ada","lastName":"Example","transactions":95}' "$(patch '{"firstName":"Ada","transactions":95}')"
expect "The README's refusal" "$(block json 1 | tr -d ' \n')" "$(patch '{"transactions":"fifty"}' | tr -d ' ')"
kill "$app" && wait "$app" || true
app=

# The README's table, as "name version" lines, is what the packages ask for.
lowest=$(sed -nE 's/^\| `([A-Za-z.]+)` \| ([0-9.]+) \|.*/\1 \2/p' "$root/README.md" | LC_ALL=C sort)
asked=$(for name in $names; do unzip -p "$work/packages/$name.$version.nupkg" "$name.nuspec"; done |
  sed -nE '/id="PatchDelta/d; s/.*<dependency id="([^"]+)" version="([^"]+)".*/\1 \2/p' | LC_ALL=C sort -u)
expect "The README's lowest versions" "$asked" "$lowest"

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
block csharp "$(awk '$0 == "```csharp" { n++ } /class ProductsController/ { print n; exit }' "$root/README.md")" >Controllers/Products.cs
cp "$root/tests/first-use/Program.cs" .
serve
product() { curl -sS --noproxy '*' -X PATCH "$address/products/1" -H 'Content-Type: application/merge-patch+json' -d "$1"; }
expect "The controller's patch" '{"id":1,"name":"Lamp","price":12.5}' "$(product '{"price":12.5}')"
expect "The controller's refusal" 1 "$(product '{"price":"dear"}' | grep -c '"pointer":"/price"')"
expect "The stored row" '"Lamp|12.5"' "$(curl -sS --noproxy '*' "$address/stored")"
for document in openapi/v1.json swagger/v1/swagger.json; do
  expect "The merge patch in $document" 1 "$(curl -sS --noproxy '*' "$address/$document" | grep -c '"application/merge-patch+json"')"
done
kill "$app" && wait "$app" || true
app=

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
  kill "$app" && wait "$app" || true
  app=
done
echo "The packages work in a new app."
