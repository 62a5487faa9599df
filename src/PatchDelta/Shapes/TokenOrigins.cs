using Newtonsoft.Json.Linq;
using PatchDelta.Model;

namespace PatchDelta.Shapes;

/// <summary>How a token of a patched document relates to a stored value.</summary>
internal enum Relation
{
    /// <summary>It stands for none.</summary>
    New,

    /// <summary>It is the value, unchanged.</summary>
    Intact,

    /// <summary>It was written from the value and edited, so a member that it lacks was removed.</summary>
    Edited,

    /// <summary>The client sent it for the value's place.</summary>
    Replaces,

    /// <summary>It is a mask that several stored values have.</summary>
    Unclear,
}

/// <summary>What a token stands for.</summary>
/// <param name="Relation">How.</param>
/// <param name="Value">The stored value, unless the token is new.</param>
/// <param name="Displaces">The token is at a member, and does not stand for what that member holds.</param>
internal readonly record struct Origin(Relation Relation, object? Value = null, bool Displaces = false)
{
    public bool IsStored => Relation is not (Relation.New or Relation.Unclear);
}

/// <summary>
/// The origin of each token that has one. An item with none is new, and a member with none is read in place.
/// </summary>
internal sealed class TokenOrigins
{
    private readonly Dictionary<object, Origin> _byToken = new(ByReference.Comparer);

    public Origin this[JToken token]
    {
        get => _byToken.TryGetValue(token, out var origin) ? origin : default;
        set => _byToken[token] = value;
    }
}
