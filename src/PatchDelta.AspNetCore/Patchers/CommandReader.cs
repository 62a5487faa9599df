using System.Text;
using Microsoft.AspNetCore.Routing;
using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Http;
using PatchDelta.AspNetCore.Pipeline;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Patchers;

/// <summary>Reads a command's key and JSON, by the rules and within the limits of a request.</summary>
internal sealed class CommandReader(PatcherPlan patcher, PatchCommand command)
{
    private static readonly UTF8Encoding StrictUtf8 = new(
        encoderShouldEmitUTF8Identifier: false,
        throwOnInvalidBytes: true
    );

    private readonly PatchPlan _plan = patcher.Plan;

    private StoredMember[] Keys => _plan.Store.Model.Keys;

    /// <summary>The key's parts that no scope gives.</summary>
    private StoredMember[] Needed =>
        Array.FindAll(Keys, key => !_plan.Source.Scopes.Any(s => s.DeltaMember.Path.Name == key.Path.Name));

    private bool IsOneValue =>
        command.Key is JValue
        || Scalars.Supports(command.Key.GetType())
        || Needed is [var only] && only.Path.Last.Type.IsInstanceOfType(command.Key);

    /// <summary>The key's parts by their names, for a loader or a scope that reads the route. A single value is also <c>id</c>.</summary>
    public RouteValueDictionary RouteValues()
    {
        if (!IsOneValue)
        {
            return command.Key is JObject members
                ? new(
                    members.Properties().Select(part => KeyValuePair.Create(part.Name, (part.Value as JValue)?.Value))
                )
                : new(command.Key);
        }

        var value = command.Key is JValue token ? token.Value : command.Key;
        var values = new RouteValueDictionary { ["id"] = value };
        if (Needed is [var only])
        {
            values[only.Path.Name] = value;
        }

        return values;
    }

    public Outcome<PatchInput> Read()
    {
        if (ReadKey() is not { } key)
        {
            return ErrorResponses.NotFound;
        }

        var body = ReadBody();
        return body.IsRefused ? body.Refusal : new PatchInput(key, body.Value, command.IfMatch, default);
    }

    /// <summary>Null if a part has no reading, so that no entity has this key.</summary>
    private object?[]? ReadKey()
    {
        if (patcher.HasLoader)
        {
            return [];
        }

        var given = RouteValues();
        if (Array.Find(Needed, part => !given.ContainsKey(part.Path.Name)) is { } missing)
        {
            throw new ArgumentException(
                $"The command's key has no value for '{missing.Path.Name}'. Pass an object that has a property for each part of the key."
            );
        }

        var key = Array.ConvertAll(Keys, part => given[part.Path.Name] is { } value ? ReadPart(part, value) : null);
        var isUnreadable = Keys.Zip(key).Any(part => part.Second is null && given.ContainsKey(part.First.Path.Name));
        return isUnreadable ? null : key;
    }

    private object? ReadPart(StoredMember part, object value)
    {
        var type = part.Path.Last.Type;
        return KeyConversion.Exists(value.GetType(), type)
            ? KeyConversion.To(type, value)
            : (_plan.Runtime.ParserOf(type) ?? part.FromText)(ValueText.Of(value));
    }

    private Outcome<PatchBody> ReadBody()
    {
        var most = _plan.Options.MaxBodyBytes;
        if (command.Json.Length > most || Encoding.UTF8.GetByteCount(command.Json) > most)
        {
            return ErrorResponses.TooLarge(FormattableString.Invariant($"A patch must have at most {most} bytes."));
        }

        byte[] bytes;
        try
        {
            bytes = StrictUtf8.GetBytes(command.Json);
        }
        catch (EncoderFallbackException)
        {
            return ErrorResponses.InvalidText("The text has an unpaired surrogate character.");
        }

        var json = BodyText.Parse(_plan.Runtime, bytes, declared: null);
        if (json.IsRefused)
        {
            return json.Refusal;
        }

        return json.Value is JArray && !_plan.IsReplacement
            ? BodyParser.ParseJsonPatch(_plan, json.Value)
            : BodyParser.ParseMergePatch(_plan, json.Value, bytes.Length);
    }
}
