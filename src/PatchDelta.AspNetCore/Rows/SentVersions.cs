using Newtonsoft.Json.Linq;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Rows;

/// <summary>A version in a body says which version of its row the client saw.</summary>
internal static class SentVersions
{
    public static bool AreStale(RowPlan plan, JObject body, object entity)
    {
        foreach (var version in plan.Versions)
        {
            if (SendsAnother(version, plan.Entity.Fields, body, entity))
            {
                return true;
            }
        }

        return false;
    }

    private static bool SendsAnother(ReadOnlySpan<JsonField> path, JsonFieldSet fields, JObject body, object owner)
    {
        var field = path[0];
        for (var property = (JProperty?)body.First; property is not null; property = (JProperty?)property.Next)
        {
            if (fields.Find(property.Name) == field && Differs(path, property.Value, field.Get(owner)))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>A value that does not convert is left to the engine.</summary>
    private static bool Differs(ReadOnlySpan<JsonField> path, JToken sent, object? stored)
    {
        if (path.Length > 1)
        {
            return (path[0].Slot.Shape, sent, stored) is (ObjectShape inner, JObject members, not null)
                && SendsAnother(path[1..], inner.Fields, members, stored);
        }

        var state = new ReadState(0) { IsSendingBack = true };
        return !ReferenceEquals(path[0].Slot.Read(sent, stored, WriteAccess.All, ref state), stored);
    }
}
