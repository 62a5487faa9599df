using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore;

/// <summary>One reason why a patch was refused.</summary>
public sealed class PatchViolation
{
    internal PatchViolation(JsonError fault)
    {
        Pointer = fault.Pointer;
        Key = fault.Key;
        Code = fault.Problem.Code;
        Rule = fault.Problem.Rule;
        Params = fault
            .Problem.Params.DistinctBy(limit => limit.Name)
            .ToDictionary(limit => limit.Name, limit => Copy(limit.Value));
        Detail = fault.Problem.Message;
    }

    /// <summary>Where in the patch it is, as a JSON Pointer such as <c>/lines/0/quantity</c>. It is empty for the whole patch.</summary>
#pragma warning disable CA1720 // The standard's name for it.
    public string Pointer { get; }
#pragma warning restore CA1720

    /// <summary>One of <see cref="DeltaErrorCodes"/>.</summary>
    public string Code { get; }

    /// <summary>
    /// The kind of rule that the value breaks, such as <c>required</c>, <c>maxLength</c> or <c>unique</c>. It is null if
    /// <see cref="Code"/> says all that is known.
    /// </summary>
    public string? Rule { get; }

    /// <summary>The rule's limits by name, such as <c>max</c>. It never has a stored value.</summary>
    public IReadOnlyDictionary<string, object> Params { get; }

    /// <summary>What is wrong, in a sentence for the client. Set it to reword the response.</summary>
    public string Detail
    {
        get;
        set => field = Guard.NotNull(value);
    }

    /// <summary>Its name in the response's <c>errors</c>.</summary>
    internal string Key { get; }

    // Requests share a type's problems, and the app may change a list that it is given.
    private static object Copy(object value) => value is Array list ? list.Clone() : value;
}
