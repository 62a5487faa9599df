using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;

namespace PatchDelta;

internal static class Guard
{
    /// <summary>Generic, so that a struct is not boxed to be checked.</summary>
    [return: NotNull]
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T NotNull<T>([NotNull] T value, [CallerArgumentExpression(nameof(value))] string? name = null)
    {
        if (value is null)
        {
            Throw(name);
        }

        return value;
    }

    [DoesNotReturn]
    private static void Throw(string? name) => throw new ArgumentNullException(name);
}
