using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.AspNetCore.Setup;
using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Http;

/// <summary>Reads one item's key: a value, or an object of the key's members.</summary>
internal readonly struct ItemKeyReader(ItemKey[] parts, BatchErrorResponse refusals, int item)
{
    private static readonly Problem Missing = Problem.Null with { Message = "The key is missing." };

    private string Names => string.Join(", ", parts.Select(part => $"'{part.Name}'"));

    /// <summary>The route's parts with the item's. It is whole unless the item has been refused.</summary>
    public object?[] Read(JToken? token, object?[] routeKey)
    {
        object?[] key = [.. routeKey];
        if (token is JObject members && IsByName(members))
        {
            ReadMembers(members, key);
        }
        else if (token is null)
        {
            refusals.AddInvalid(item, Missing, BatchNames.Key);
        }
        else if (parts is [var only])
        {
            key[only.Index] = ReadPart(only, token, [BatchNames.Key]);
        }
        else
        {
            refusals.AddInvalid(item, Problem.Type($"Must be an object with {Names}."), BatchNames.Key);
        }

        return key;
    }

    /// <summary>A key of one part may be an object itself, as a typed id is.</summary>
    private bool IsByName(JObject members) =>
        parts is not [var only] || members.GetValue(only.Name, StringComparison.OrdinalIgnoreCase) is not null;

    private void ReadMembers(JObject members, object?[] key)
    {
        var rest = members.Properties().ToList();
        foreach (var part in parts)
        {
            if (members.Property(part.Name, StringComparison.OrdinalIgnoreCase) is { } member)
            {
                key[part.Index] = ReadPart(part, member.Value, [BatchNames.Key, part.Name]);
                rest.Remove(member);
            }
            else
            {
                refusals.AddInvalid(item, Missing, BatchNames.Key, part.Name);
            }
        }

        if (rest is [var extra, ..])
        {
            refusals.AddInvalid(
                item,
                Problem.Unknown with
                {
                    Message = $"The key can have only {Names}, with no member repeated.",
                },
                BatchNames.Key,
                extra.Name
            );
        }
    }

    private object? ReadPart(ItemKey part, JToken token, List<Step> place)
    {
        var value = part.Read(token, out var problem);
        if (value is null)
        {
            refusals.AddInvalid(item, problem, place);
        }

        return value;
    }
}
