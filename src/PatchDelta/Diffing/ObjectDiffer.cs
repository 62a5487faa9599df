using PatchDelta.Serializers;
using PatchDelta.Shapes;

namespace PatchDelta.Diffing;

/// <summary>Compares two objects of one type, by a method that is compiled on first use.</summary>
internal sealed class ObjectDiffer<T>(EntityShape entity)
{
    // Not a static initializer, which would wrap a mistake in the type in a TypeInitializationException.
    private static ObjectDiffer<T>? _default;

    private Func<T, T, List<DeltaObject>>? _compare;

    public static ObjectDiffer<T> Default => _default ??= new(NewtonsoftContract.Default.EntityOf(typeof(T)));

    public EntityShape Entity { get; } = entity;

    public List<DeltaObject> Compare(T original, T updated) =>
        (_compare ??= ComparisonCompiler.Compile<T>(Entity))(original, updated);
}
