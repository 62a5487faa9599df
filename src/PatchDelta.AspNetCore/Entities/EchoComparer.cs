using Newtonsoft.Json.Linq;
using PatchDelta.Json;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Entities;

/// <summary>Tells whether a client has sent a navigation back as a response showed it.</summary>
internal sealed class EchoComparer(Contract contract)
{
    /// <summary>Rows have no order, and a serializer that preserves references writes each only once.</summary>
    public bool IsEcho(JToken? sent, JToken? shown)
    {
        if (contract.PreservesReferences && PreservedReferences.IsReference(sent))
        {
            return true;
        }

        return (contract.PreservesReferences ? PreservedReferences.Unwrap(sent) : sent, shown) switch
        {
            (JObject a, JObject b) => a.Count == b.Count
                && a.Properties().All(p => b.ContainsKey(p.Name) && IsEcho(p.Value, b[p.Name])),
            (JArray { First: JObject or JValue { Value: null } } a, JArray b) => a.Count == b.Count
                && HasSameRows(a, b),
            var (a, b) => JsonContent.Equal(a, b),
        };
    }

    private bool HasSameRows(JArray sent, JArray shown)
    {
        var left = shown.ToList();

        // A reference stands for any row, so it must not take one that another item needs.
        foreach (var item in sent.OrderBy(PreservedReferences.IsReference))
        {
            if (left.FindIndex(row => IsEcho(item, row)) is not (>= 0 and var place))
            {
                return false;
            }

            left.RemoveAt(place);
        }

        return true;
    }
}
