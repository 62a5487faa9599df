# What the document of Described.cs says of its PATCH operations, as lines of text.
. as $document
| def resolved: if has("$ref") then $document.components.schemas[.["$ref"] | split("/") | last] else . end;
  def members: resolved | .properties | keys | join(" ");
  def merge_patch: .requestBody.content["application/merge-patch+json"];
  (.paths["/products/{id}"].patch
    | "bodies: \(.requestBody.content | keys | join(" "))",
      "single: \(merge_patch.schema | members)",
      "limits: \(merge_patch.schema | resolved | .properties | [.name.maxLength, .stock.minimum, .stock.maximum, .stock.nullable])",
      "example: \(merge_patch.example | keys | join(" "))",
      "parameters: \([.parameters[].name] | sort | join(" "))",
      "200: \(.responses["200"].content["application/json"].schema | members), \(.responses["200"].headers | has("ETag"))",
      "204: \(.responses["204"] | has("content"))",
      "409: \(.responses["409"].content | keys | join(" "))"),
  (.paths["/products"].patch.requestBody.content["application/json"].schema | resolved | .properties.items.items | resolved
    | "batch: \(members), \(.properties.patch | resolved | .oneOf[0] | members)"),
  (.paths["/labels/{id}"].patch | "dto: \(merge_patch.schema | members)"),
  "names: \(.components.schemas | keys | map(select(test("^(Label|Patch|Product)"))) | join(" "))"
