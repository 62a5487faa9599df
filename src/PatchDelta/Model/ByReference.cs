using System.Runtime.CompilerServices;

namespace PatchDelta.Model;

/// <summary>Tells objects apart by reference. The framework's own comparer is not in netstandard2.0.</summary>
internal sealed class ByReference : IEqualityComparer<object>
{
    public static ByReference Comparer { get; } = new();

    bool IEqualityComparer<object>.Equals(object? x, object? y) => ReferenceEquals(x, y);

    int IEqualityComparer<object>.GetHashCode(object obj) => RuntimeHelpers.GetHashCode(obj);
}
