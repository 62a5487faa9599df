#!/usr/bin/env bash
# Packs the solution, and builds the README's program against those packages in an empty folder outside the checkout.
# Then it patches a row, and asks for the OpenAPI document of each adapter.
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
  dotnet bin/Debug/net10.0/Shop.dll --urls http://127.0.0.1:0 >app.log &
  app=$!
  for _ in $(seq 300); do address=$(sed -n 's/.*Now listening on: //p' app.log) && [ -n "$address" ] && return; sleep 0.1; done
  cat app.log && exit 1
}
patch() { curl -sS --noproxy '*' -X PATCH "$address/customers/1" -H 'Content-Type: application/merge-patch+json' -d "$1"; }

mkdir "$work/Shop" && cd "$work/Shop"
dotnet new web --no-restore >/dev/null
cat >nuget.config <<END
<configuration><packageSources><add key="packed" value="$work/packages" /></packageSources></configuration>
END
dotnet add package PatchDelta.AspNetCore --version "$version" >/dev/null
dotnet add package Microsoft.Data.Sqlite --version 10.0.15 >/dev/null
block csharp 1 >Program.cs
serve
expect "The README's patch" '{"id":1,"firstName":"Ada","lastName":"Example","transactions":95}' "$(patch '{"firstName":"Ada","transactions":95}')"
expect "The README's refusal" "$(block json 1 | tr -d ' \n')" "$(patch '{"transactions":"fifty"}' | tr -d ' ')"
kill "$app" && wait "$app" || true
app=

dotnet add package PatchDelta.OpenApi --version "$version" >/dev/null
dotnet add package PatchDelta.Swashbuckle --version "$version" >/dev/null
sed -i 's/^var app = .*/builder.Services.AddOpenApi(o => o.AddPatchDelta()).AddEndpointsApiExplorer().AddSwaggerGen(o => o.AddPatchDelta());\n&\napp.MapOpenApi();\napp.UseSwagger();/' Program.cs
serve
for document in openapi/v1.json swagger/v1/swagger.json; do
  expect "The merge patch in $document" 1 "$(curl -sS --noproxy '*' "$address/$document" | grep -c '"application/merge-patch+json"')"
done
echo "The packages work in a new app."
