using Newtonsoft.Json.Linq;

namespace PatchDelta.Values;

/// <summary>How values of one built-in type are read from JSON and compared. Reading never throws.</summary>
internal abstract class Scalar(string expectation)
{
    /// <summary>For a JSON value of the wrong kind.</summary>
    public Problem WrongType { get; } = Problem.Type(expectation);

    public Problem WrongFormat { get; } = Problem.Format(expectation);

    public abstract Problem? ReadBoxed(JValue token, out object? value);

    public abstract bool SameBoxed(object a, object b);

    /// <summary>Checks a value that the app's own converter made.</summary>
    public virtual Problem? Check(object value) => null;

    /// <summary>
    /// Whether a typed token stands for <paramref name="current"/>, although reading it would give another value.
    /// </summary>
    public virtual bool Echoes(JValue token, object current) => false;
}

internal abstract class Scalar<T>(string expectation) : Scalar(expectation)
{
    public abstract Problem? Read(JValue token, out T value);

    public virtual bool Same(T a, T b) => EqualityComparer<T>.Default.Equals(a, b);

    public sealed override Problem? ReadBoxed(JValue token, out object? value)
    {
        var problem = Read(token, out var typed);
        value = problem is null ? typed : null;
        return problem;
    }

    public sealed override bool SameBoxed(object a, object b) => Same((T)a, (T)b);

    /// <summary>
    /// The token's text if it is a JSON string. A <see cref="JRaw"/> also holds text, but stands for a number.
    /// </summary>
    protected static string? TextOf(JValue token)
    {
        if (token.Type != JTokenType.String)
        {
            return null;
        }

        return token.Value as string ?? token.Value?.ToString();
    }
}
