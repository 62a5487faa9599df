using System.Text.RegularExpressions;
using Newtonsoft.Json.Linq;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Entities;

/// <summary>
/// The members for which a client sent the very value that leaving them out gives, such as 0. In a new object only the
/// body tells the two apart, and a store must: a column's default is for a member that was left out.
/// </summary>
internal sealed partial class SentDefaults(EntityShape entity, JObject body, object merged)
{
    private HashSet<string> Paths => field ??= [.. Find(entity.Shape, body, merged, "")];

    private HashSet<string> PathsInAnyItem => field ??= [.. Paths.Select(WithoutIndexes)];

    /// <param name="path">As in <c>Parcels[2].Count</c>.</param>
    public bool Has(string path) => Paths.Contains(path);

    /// <summary>For a path into a list whose items may stand in other places than in the body.</summary>
    public bool HasInAnyItem(string path) => PathsInAnyItem.Contains(WithoutIndexes(path));

    [GeneratedRegex(@"\[\d+\]")]
    private static partial Regex Indexes { get; }

    private static string WithoutIndexes(string path) => Indexes.Replace(path, "");

    private static IEnumerable<string> Find(Shape shape, JToken sent, object? value, string path) =>
        (shape, sent, value) switch
        {
            (ObjectShape members, JObject json, not null) => FindInObject(members, json, value, path),
            (ListShape list, JArray json, not null) => json.Zip(list.ItemsOf(value))
                .SelectMany((item, i) => Find(list.Item.Shape, item.First, item.Second, $"{path}[{i}]")),
            _ => [],
        };

    private static IEnumerable<string> FindInObject(ObjectShape shape, JObject sent, object owner, string outer)
    {
        foreach (var property in sent.Properties())
        {
            if (shape.Fields.Find(property.Name) is not { Member: { } member } field)
            {
                continue;
            }

            var path = outer.Length == 0 ? member.Name : $"{outer}.{member.Name}";
            var value = field.Get(owner);
            var isNested = outer.Length > 0;
            if (isNested && shape.IsBlank(field, value))
            {
                yield return path;
            }

            foreach (var inner in Find(field.Slot.Shape, property.Value, value, path))
            {
                yield return inner;
            }
        }
    }
}
