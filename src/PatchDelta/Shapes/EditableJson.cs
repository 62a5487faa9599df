using Newtonsoft.Json.Linq;
using PatchDelta.Json;

namespace PatchDelta.Shapes;

/// <summary>
/// The JSON that a JSON Patch edits. Each token is annotated with the <see cref="StoredPart"/> that it was written from,
/// and takes that along wherever it is moved.
/// </summary>
internal static class EditableJson
{
    private static readonly EditedMark Edited = new();
    private static readonly CopiedMark Copied = new();

    /// <summary>Has every visible member, also one that a response leaves out for being null.</summary>
    public static JToken Write(StoredPart source, int depth = 0)
    {
        var token = source switch
        {
            { Value: null } => JValue.CreateNull(),
            { Slot.Shape: ListShape } => WriteItems(source, JsonContent.Descend(depth)),
            { Slot.Shape: ObjectShape or DictionaryShape } => WriteMembers(source.Parts, JsonContent.Descend(depth)),
            _ => source.Slot.WriteOwn(source.Value, depth),
        };
        token.AddAnnotation(source);
        if (source.Slot.IsConverted && token is JArray converted)
        {
            for (var i = 0; i < converted.Count; i++)
            {
                converted[i].AddAnnotation(new ConvertedItem(source.Value, i));
            }
        }

        return token;
    }

    public static JObject WriteMembers(IEnumerable<StoredPart> parts, int depth)
    {
        var members = new JObject();
        AddMembers(members, parts, depth);
        return members;
    }

    public static void AddMembers(JObject members, IEnumerable<StoredPart> parts, int depth)
    {
        foreach (var part in parts)
        {
            members.Add(part.Place.Field?.Name ?? part.Place.Key!, Write(part, depth));
        }
    }

    public static StoredPart? SourceOf(JToken token) => token.Annotation<StoredPart>();

    /// <summary>Where an item stood in the array that a converter wrote for <paramref name="list"/>.</summary>
    public static int? PlaceIn(object list, JToken item) =>
        item.Annotation<ConvertedItem>() is { } written && ReferenceEquals(written.List, list) ? written.Index : null;

    /// <summary>Notes that something is put into the container or taken out of it.</summary>
    public static void MarkEdited(JToken container)
    {
        for (var token = container; token is not null && !IsEdited(token); token = token.Parent)
        {
            token.AddAnnotation(Edited);
        }
    }

    public static bool IsEdited(JToken token) => token.Annotation<EditedMark>() is not null;

    public static bool IsCopy(JToken token) => token.Annotation<CopiedMark>() is not null;

    /// <summary>The client sent the token, and no operation has changed it since.</summary>
    public static bool IsAsSent(JToken token) => SourceOf(token) is null && !IsCopy(token) && !IsEdited(token);

    /// <summary>The JSON lives on as the patch's body, and its annotations take as much memory again.</summary>
    public static void ForgetSources(JObject body)
    {
        foreach (var token in body.DescendantsAndSelf())
        {
            token.RemoveAnnotations<object>();
        }
    }

    /// <summary>
    /// A copy is new. But what a converter wrote in it still stands for the value and not for its mask, and what was
    /// computed is not taken for something that the client sent.
    /// </summary>
    public static JToken Copy(JToken token)
    {
        var copy = JsonContent.Copy(token);
        PassOnSources(token, copy);
        return copy;
    }

    private static void PassOnSources(JToken token, JToken copy)
    {
        // Each part is marked, since a later operation may move it out of the copy.
        copy.AddAnnotation(Copied);
        if (SourceOf(token) is { } source && (source.Slot.IsConverted || source.IsComputed))
        {
            copy.AddAnnotation(source);
            if (IsEdited(token))
            {
                copy.AddAnnotation(Edited);
            }

            return;
        }

        if (token is JContainer)
        {
            foreach (var (child, copied) in token.Children().Zip(copy.Children(), (a, b) => (a, b)))
            {
                PassOnSources(child, copied);
            }
        }
    }

    private static JArray WriteItems(StoredPart list, int depth)
    {
        var items = new JArray();
        foreach (var part in list.Parts)
        {
            items.Add(Write(part, depth));
        }

        return items;
    }

    private sealed class EditedMark;

    private sealed class CopiedMark;

    private sealed record ConvertedItem(object? List, int Index);
}
