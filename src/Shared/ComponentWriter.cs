using Microsoft.OpenApi;

namespace PatchDelta.AspNetCore.Description;

/// <summary>
/// Moves the schemas that <see cref="OperationWriter"/> has named to the document's components. It runs on the whole
/// document, since only then is it known which names the app has and which endpoints differ.
/// </summary>
internal static class ComponentWriter
{
    public static void Write(OpenApiDocument document)
    {
        // Names that differ only in case become one type, or one file, in a generated client.
        var taken = new HashSet<string>(document.Components?.Schemas?.Keys ?? [], StringComparer.OrdinalIgnoreCase);

        // Sorted, so that no name depends on the order in which the app maps its endpoints.
        var uses = SchemaUse
            .In(document)
            .OrderBy(use => use.Name, StringComparer.Ordinal)
            .ThenBy(use => use.Endpoint, StringComparer.Ordinal)
            .ThenBy(use => use.Member, StringComparer.Ordinal)
            .ThenBy(use => use.Json, StringComparer.Ordinal);
        foreach (var namesakes in uses.GroupBy(use => use.Name))
        {
            var variants = namesakes.GroupBy(use => use.Json).ToList();
            foreach (var variant in variants)
            {
                var rivals = variants.Where(other => other != variant).Select(other => other.First());
                var name = NamesFor(variant.First(), rivals).First(taken.Add);
                Share(document, name, variant);
            }
        }
    }

    private static void Share(OpenApiDocument document, string name, IEnumerable<SchemaUse> uses)
    {
        document.AddComponent<IOpenApiSchema>(name, uses.First().Schema);
        foreach (var use in uses)
        {
            use.Replace(new OpenApiSchemaReference(name, document));
        }
    }

    /// <summary>
    /// The best name first. A name that would also fit a rival goes to neither, so that a type in a client never comes
    /// to stand for another endpoint's patch.
    /// </summary>
    private static IEnumerable<string> NamesFor(SchemaUse use, IEnumerable<SchemaUse> rivals)
    {
        var own = PlainNamesFor(use).Except(rivals.SelectMany(PlainNamesFor), StringComparer.OrdinalIgnoreCase);
        var numbered = Enumerable.InfiniteSequence(1, 1).Select(n => $"{Qualified(use, use.Endpoint)}{n}");
        return own.Concat(numbered);
    }

    private static string[] PlainNamesFor(SchemaUse use) =>
        [use.Name, Qualified(use, use.Endpoint), Qualified(use, use.Member), Qualified(use, use.Endpoint + use.Member)];

    private static string Qualified(SchemaUse use, string place) =>
        place.Length == 0 ? use.Name : $"{use.Name}For{place}";
}
