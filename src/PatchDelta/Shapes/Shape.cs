using Newtonsoft.Json.Linq;

namespace PatchDelta.Shapes;

/// <summary>How the values of one type look in JSON under one contract. A <see cref="ValueSlot"/> deals with null.</summary>
internal abstract class Shape(Type type)
{
    public Type Type { get; } = type;

    /// <summary>
    /// Applies <paramref name="token"/> to <paramref name="current"/>, which is never mutated. Returns that same
    /// reference when nothing changes. Faults go to <paramref name="state"/>, and the result then has only the parts
    /// that converted.
    /// </summary>
    public abstract object? Read(JToken token, object? current, WriteAccess access, ref ReadState state);

    /// <summary>
    /// The visible JSON form. It may be a token that the value itself holds, so copy it before changing it.
    /// </summary>
    public abstract JToken Write(object value, int depth);

    /// <summary>Compares by content, hidden members included.</summary>
    public abstract bool Same(object a, object b, int depth);

    /// <summary>A copy that shares nothing which a patch can describe.</summary>
    public abstract object Copy(object value, int depth);
}
