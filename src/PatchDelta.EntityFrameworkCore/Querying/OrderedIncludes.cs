using System.Linq.Expressions;

namespace PatchDelta.EntityFrameworkCore.Querying;

/// <summary>Finds the collections that a query's <c>Include</c>s put in an order of their own.</summary>
internal sealed class OrderedIncludes : ExpressionVisitor
{
    private readonly HashSet<string> _names = [];

    /// <summary>Their names.</summary>
    public static IReadOnlySet<string> In(IQueryable query)
    {
        var visitor = new OrderedIncludes();
        visitor.Visit(query.Expression);
        return visitor._names;
    }

    protected override Expression VisitMethodCall(MethodCallExpression node)
    {
        if (node.Method.Name.StartsWith("Order", StringComparison.Ordinal) && CollectionIn(node) is { } name)
        {
            _names.Add(name);
        }

        return base.VisitMethodCall(node);
    }

    private static string? CollectionIn(Expression node) =>
        node switch
        {
            MemberExpression member => member.Member.Name,
            UnaryExpression cast => CollectionIn(cast.Operand),
            MethodCallExpression { Object: null, Arguments: [var source, ..] } => CollectionIn(source),
            _ => null,
        };
}
