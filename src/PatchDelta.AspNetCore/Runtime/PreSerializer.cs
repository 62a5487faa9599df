using System.Text.Json;
using PatchDelta.Serializers;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Runtime;

/// <summary>
/// Writes an entity to nowhere before the commit. One that a computed member or a converter throws for would answer
/// 500 to the write that was kept, and to every request after it.
/// </summary>
internal static class PreSerializer
{
    /// <summary>Throws what writing an entity would throw. Null if writing one cannot fail.</summary>
    public static Action<object>? For(Contract contract, EntityShape entity)
    {
        var write = WriterOf(contract, entity);
        if (ShapeWalk.From(entity.Shape, owner => owner.Fields.Visible).Any(visit => RunsAppCode(visit.Shape)))
        {
            return write;
        }

        // JSON has no infinity, which a generated column or a trigger can make of a large number.
        var floats = Array.FindAll(entity.DeltaMembers, leaf => !leaf.IsHidden && IsFloat(leaf.Last.Slot.Shape.Type));
        return floats.Length == 0 ? null : WriteIfUnusual;

        void WriteIfUnusual(object value)
        {
            foreach (var leaf in floats)
            {
                if (!IsFinite(leaf.Path.Get(value)))
                {
                    write(value);
                }
            }
        }
    }

    /// <summary>The same for an entity with children or links, whose shapes its own does not lead to.</summary>
    public static Action<object>? For(Contract contract, EntityShape entity, IEnumerable<EntityShape> items) =>
        items.Any(item => For(contract, item) is not null) ? WriterOf(contract, entity) : For(contract, entity);

    private static bool IsFloat(Type type) => type == typeof(double) || type == typeof(float);

    private static bool IsFinite(object? number) =>
        number switch
        {
            double wide => double.IsFinite(wide),
            float narrow => float.IsFinite(narrow),
            _ => true,
        };

    private static Action<object> WriterOf(Contract contract, EntityShape entity)
    {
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
