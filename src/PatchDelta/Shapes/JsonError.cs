using System.Globalization;
using Newtonsoft.Json.Linq;
using PatchDelta.Json;
using PatchDelta.Values;

namespace PatchDelta.Shapes;

/// <summary>One step into a JSON value: a member, a key or an index.</summary>
internal readonly record struct Step(JsonField? Field, string? Key, int Index)
{
    public bool IsIndex => Field is null && Key is null;

    public string Text
    {
        get
        {
            if (Field is not null)
            {
                return Field.Name;
            }

            return Key is null ? Index.ToString(CultureInfo.InvariantCulture) : JsonPointer.Shorten(Key);
        }
    }

    public static implicit operator Step(JsonField field) => new(field, null, 0);

    public static implicit operator Step(string key) => new(null, key, 0);

    public static implicit operator Step(int index) => new(null, null, index);
}

/// <summary>A problem, and where in the JSON it is.</summary>
internal sealed class JsonError(Problem problem, JToken? sent = null)
{
    public Problem Problem { get; } = problem;

    public JToken? Sent { get; } = sent;

    public List<Step> Steps { get; init; } = [];

    /// <summary>As in <c>/lines/0/zip</c>.</summary>
    public string Pointer => string.Concat(Steps.Select(s => "/" + JsonPointer.Escape(s.Text)));

    /// <summary>As in <c>lines[0].zip</c>, the form of ASP.NET Core's validation keys.</summary>
    public string Key => string.Concat(Steps.Select(KeyPart));

    private static string KeyPart(Step step, int place)
    {
        if (step.IsIndex)
        {
            return $"[{step.Text}]";
        }

        return place == 0 ? step.Text : "." + step.Text;
    }
}
