using PatchDelta.AspNetCore.Stores;
using PatchDelta.Values;
using PatchDelta.Writes;

namespace PatchDelta.EntityFrameworkCore.Metadata;

/// <summary>
/// MySQL's TIME ends in its 839th hour. The driver writes a longer span as a literal that does not parse, and may cut
/// it short, so it must not be sent, be it a client's value, a handler's or a key.
/// </summary>
internal static class MySqlSpans
{
    /// <summary>An instance of its own, so that it can be told from what else the model refuses.</summary>
    public static readonly Problem TooLong = Problem.Unstorable with { };

    /// <param name="stored">A value after its converter.</param>
    /// <param name="property">Its column.</param>
    public static bool IsTooLong(object? stored, IPropertyBase property)
    {
        if (stored is not TimeSpan span || Math.Abs(span.TotalHours) < 839 || property.DeclaringType.IsMappedToJson())
        {
            return false;
        }

        var mapping = (property as IProperty)?.GetTypeMapping();
        return mapping?.GetType().Name.StartsWith("MySql", StringComparison.OrdinalIgnoreCase) == true;
    }

    /// <summary>For an entity that is about to be saved, with what the app has put on it since the checks.</summary>
    public static SaveResult Check(IEntityType type, object before, object after)
    {
        var faults = ModelLimits
            .Check(MappedType.Of(type), before, after)
            .FindAll(fault => ReferenceEquals(fault.Problem, TooLong));
        return faults.Count == 0 ? default(SaveResult) : new StoreFailure(StoreFailureKind.Invalid, [.. faults]);
    }
}
