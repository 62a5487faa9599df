using Newtonsoft.Json.Linq;
using PatchDelta.Model;
using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>A part of the key that each item of a batch gives.</summary>
/// <param name="Index">Its place in the whole key.</param>
/// <param name="Source">Its member, and how that is read from text.</param>
/// <param name="Field">Null if the member is in no JSON.</param>
internal sealed record ItemKey(int Index, KeySource Source, JsonField? Field)
{
    private static readonly Problem NoKey = Problem.Format("Must be a valid key for this kind of entity.");

    /// <summary>What a composite key's object calls it.</summary>
    public string Name => Field?.Name ?? Source.Member.Path.Last.Name;

    public ScalarShape? Shape => Field?.Slot.Shape as ScalarShape;

    /// <summary>Reads it as a response shows it. Gives null, and a problem, if that fails.</summary>
    public object? Read(JToken token, out Problem problem)
    {
        problem = Problem.Null;
        if (token is JValue { Value: null })
        {
            return null;
        }

        if (Shape is { } shape)
        {
            var state = new ReadState(1) { IsStrict = true };
            var value = shape.Read(token, null, WriteAccess.All, ref state);
            problem = state.Faults is [var fault, ..] ? fault.Problem : problem;
            return state.FaultCount == 0 ? value : null;
        }

        // A typed id with no converter is shown as an object around its value, and a route has that value alone.
        problem = NoKey;
        var inner = token is JObject { Count: 1, First: JProperty only } && IsMember(only.Name) ? only.Value : token;
        return inner is JValue { Value: { } plain } ? Source.Parse(ValueText.Of(plain)) : null;
    }

    /// <summary>By the name that a response shows, or by its own, since a hidden key is in no response.</summary>
    private bool IsMember(string name)
    {
        var isShown = Field?.Slot.Shape is ObjectShape shown && shown.Fields.Find(name) is not null;
        var members = TypeModel.Of(Source.Member.Path.Last.ValueType).Members;
        return isShown || Array.Exists(members, member => RouteKeys.AreAlike(name, member.Name));
    }
}
