using Newtonsoft.Json.Linq;
using PatchDelta.Json;

namespace PatchDelta.Sql.Codecs;

/// <summary>As <see cref="JsonOverlay"/>, for JSON with no declared members.</summary>
internal static class FreeFormOverlay
{
    public static JToken Write(JToken stored, JToken before, JToken after, int depth)
    {
        if ((stored, before, after) is (JObject members, JObject left, JObject right))
        {
            return WriteKeys(members, left, right, JsonContent.Descend(depth));
        }

        return JsonContent.Equal(before, after, depth) ? stored : after;
    }

    private static JObject WriteKeys(JObject stored, JObject before, JObject after, int depth)
    {
        var result = new JObject();
        foreach (var property in stored.Properties())
        {
            var old = before[property.Name];
            if (after[property.Name] is { } value)
            {
                result.Add(property.Name, old is null ? value : Write(property.Value, old, value, depth));
            }
            else if (old is null)
            {
                // Another writer has added it.
                result.Add(property.Name, property.Value);
            }
        }

        foreach (var added in after.Properties().Where(p => !stored.ContainsKey(p.Name)))
        {
            var isRemovedByOther = before[added.Name] is { } old && JsonContent.Equal(old, added.Value, depth);
            if (!isRemovedByOther)
            {
                result.Add(added.Name, added.Value);
            }
        }

        return result;
    }
}
