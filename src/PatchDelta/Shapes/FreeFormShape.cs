using Newtonsoft.Json.Linq;
using PatchDelta.Json;
using PatchDelta.Model;
using PatchDelta.Values;
#if NET
using System.Text.Json;
using System.Text.Json.Nodes;
using PatchDelta.Parsing;
#endif

namespace PatchDelta.Shapes;

/// <summary>
/// JSON with no declared members: a <see cref="JToken"/>, an <see cref="object"/>, or System.Text.Json's nodes and
/// elements.
/// </summary>
/// <param name="type">The member's type.</param>
/// <param name="limit">How large a request may make a value. Null for no limit.</param>
internal sealed class FreeFormShape(Type type, JsonSize? limit) : Shape(type)
{
    /// <summary>The kind of JSON value that the type can hold, or <see cref="JTokenType.None"/> for any.</summary>
    public JTokenType Kind { get; } =
        type.Name switch
        {
            "JObject" or "JsonObject" => JTokenType.Object,
            "JArray" or "JsonArray" => JTokenType.Array,
            _ => JTokenType.None,
        };

    /// <summary>See <see cref="Contract.MakesPortableTokens"/>.</summary>
    public bool MakesPortableTokens { get; init; }

    /// <summary>It is a <c>JsonDocument</c>, which is free-form only as a column that an allow-list names.</summary>
    public static bool NeedsName(Type type) => type.FullName == "System.Text.Json.JsonDocument";

    public static bool Supports(Type type) =>
#if NET
        type == typeof(JsonNode)
        || type == typeof(JsonObject)
        || type == typeof(JsonArray)
        || type == typeof(JsonElement)
        ||
#endif
        type == typeof(JToken)
        || type == typeof(JObject)
        || type == typeof(JArray)
        || type == typeof(object);

    public override object? Read(JToken token, object? current, WriteAccess access, ref ReadState state)
    {
        if (Kind != JTokenType.None && token.Type != Kind)
        {
            state.Fail(Kind == JTokenType.Object ? Problem.NotAnObject : Problem.NotAnArray, token);
            return current;
        }

        var before = current is null ? null : Write(current, state.Depth);
        if (state.TokenLimit.IsLimited && WouldOutgrow(token, before, in state))
        {
            state.Fail(TokenLimit.Overgrown, token);
            return current;
        }

        var after = Apply(token, before, access, in state);
        return current is not null && JsonContent.Equal(before, after, state.Depth) ? current : FromToken(after);
    }

    public override JToken Write(object value, int depth) =>
        value switch
        {
            JToken token => token,
#if NET
            JsonNode node => NodeConverter.TokenOf(node),
            JsonElement element => NodeConverter.TokenOf(element),
            JsonDocument document => NodeConverter.TokenOf(document.RootElement),
#endif
            _ => Scalars.Supports(value.GetType())
                ? ValueText.ToToken(value)
                : JToken.FromObject(value, HidingSerializer.Default),
        };

    public override bool Same(object a, object b, int depth) =>
        JsonContent.Equal(Write(a, depth), Write(b, depth), depth);

    public override object Copy(object value, int depth) =>
        value switch
        {
            JToken token => ForApp(JsonContent.Copy(token, depth)),
#if NET
            JsonNode node => node.DeepClone(),
#endif
            _ => value,
        };

    private static JToken Apply(JToken token, JToken? before, WriteAccess access, in ReadState state)
    {
        // What the database gave is nobody else's, so it needs no copy.
        if (access == WriteAccess.Trusted && token.Parent is null)
        {
            return token;
        }

        return state.Replaces
            ? JsonContent.Copy(token, state.Depth)
            : JsonContent.Merge(before, token, state.Depth, state.IsSendingBack);
    }

    /// <summary>
    /// Asked before the value is built, since it would be in memory beside both the stored one and the body. One that
    /// is already too large may still shrink.
    /// </summary>
    private bool WouldOutgrow(JToken token, JToken? before, in ReadState state)
    {
        if (limit is not { } most)
        {
            return false;
        }

        var size = state.Replaces ? JsonSize.Of(token, state.Depth) : JsonSize.OfMerge(before, token, state.Depth);
        if (size.Tokens <= most.Tokens && size.Characters <= most.Characters)
        {
            return false;
        }

        var stored = before is null ? default : JsonSize.Of(before, state.Depth);
        return size.Tokens > Math.Max(most.Tokens, stored.Tokens)
            || size.Characters > Math.Max(most.Characters, stored.Characters);
    }

    private object FromToken(JToken token)
    {
#if NET
        if (Type.Assembly == typeof(JsonNode).Assembly)
        {
            var text = token.ToString(Newtonsoft.Json.Formatting.None);
            var options = new JsonDocumentOptions { MaxDepth = JsonContent.DeepestLevel };
            if (Type == typeof(JsonDocument))
            {
                return JsonDocument.Parse(text, options);
            }

            return Type == typeof(JsonElement)
                ? JsonElement.Parse(text, options)
                : JsonNode.Parse(text, null, options)!;
        }
#endif
        return Type == typeof(object) && token is JValue { Type: not JTokenType.Raw, Value: { } plain }
            ? plain
            : ForApp(token);
    }

#if NET
    private JToken ForApp(JToken token) => MakesPortableTokens ? PortableTokens.From(token) : token;
#else
    private static JToken ForApp(JToken token) => token;
#endif
}
