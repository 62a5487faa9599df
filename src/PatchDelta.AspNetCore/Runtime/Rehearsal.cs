using System.Text.Json;
using PatchDelta.Serializers;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Runtime;

/// <summary>
/// Writes an entity to nowhere before the commit. One that a computed member or a converter throws for would answer
/// 500 to the write that was kept, and to every request after it.
/// </summary>
internal static class Rehearsal
{
    /// <summary>Throws what writing an entity would throw. Null if writing one runs none of the app's code.</summary>
    public static Action<object>? For(Contract contract, EntityShape entity)
    {
        if (!ShapeWalk.From(entity.Shape, owner => owner.Fields.Visible).Any(visit => RunsAppCode(visit.Shape)))
        {
            return null;
        }

        if (contract is SystemTextContract text)
        {
            return value =>
                JsonSerializer.Serialize(
                    Stream.Null,
                    value,
                    ResponseJson.OptionsOf(text).GetTypeInfo(entity.Shape.Type)
                );
        }

        return value => ResponseJson.SerializerOf((NewtonsoftContract)contract).Serialize(TextWriter.Null, value);
    }

    private static bool RunsAppCode(Shape shape) =>
        shape switch
        {
            ObjectShape members => members.Fields.Visible.Any(f => f.Member is { HasStorage: false }),
            ScalarShape scalar => scalar.Codec.IsCustom,
            _ => false,
        };
}
