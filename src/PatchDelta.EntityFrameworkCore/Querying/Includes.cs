using System.Linq.Expressions;

namespace PatchDelta.EntityFrameworkCore.Querying;

/// <summary>The calls of a query that say what comes with a row, as against which rows come.</summary>
internal static class Includes
{
    private static readonly HashSet<string> Calls =
    [
        nameof(EntityFrameworkQueryableExtensions.Include),
        nameof(EntityFrameworkQueryableExtensions.ThenInclude),
        nameof(EntityFrameworkQueryableExtensions.IgnoreAutoIncludes),
        nameof(EntityFrameworkQueryableExtensions.IgnoreQueryFilters),
        nameof(RelationalQueryableExtensions.AsSplitQuery),
        nameof(RelationalQueryableExtensions.AsSingleQuery),
        nameof(Queryable.OfType),
    ];

    /// <summary>Those calls of <paramref name="query"/>, made on <paramref name="set"/>.</summary>
    public static Expression Move(Expression query, Expression set)
    {
        if (query is not MethodCallExpression { Object: null, Arguments: [var source, ..] } call)
        {
            return set;
        }

        var moved = Move(source, set);
        var fits = call.Method.GetParameters()[0].ParameterType.IsAssignableFrom(moved.Type);
        return fits && Calls.Contains(call.Method.Name) ? call.Update(null, [moved, .. call.Arguments.Skip(1)]) : moved;
    }
}
