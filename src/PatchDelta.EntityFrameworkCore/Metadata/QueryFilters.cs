using System.Linq.Expressions;

namespace PatchDelta.EntityFrameworkCore.Metadata;

/// <summary>
/// Finds the members that a query filter compares with something of the request, such as its tenant. A client that
/// could write one could move a row to another tenant.
/// </summary>
internal sealed class QueryFilters(ParameterExpression entity, HashSet<string> found) : ExpressionVisitor
{
    public static HashSet<string> MembersComparedWithRequest(IEntityType type)
    {
        var found = new HashSet<string>();
        foreach (
            var filter in type.GetRootType()
                .GetDeclaredQueryFilters()
                .Select(f => f.Expression)
                .OfType<LambdaExpression>()
        )
        {
            new QueryFilters(filter.Parameters[0], found).Visit(filter.Body);
        }

        // A filter through a navigation makes its foreign key decide whose the row is.
        found.UnionWith([
            .. type.GetNavigations()
                .Where(n => n.IsOnDependent && found.Contains(n.Name))
                .SelectMany(n => n.ForeignKey.Properties)
                .Select(p => p.Name),
        ]);
        return found;
    }

    protected override Expression VisitBinary(BinaryExpression node)
    {
        if (node.NodeType == ExpressionType.Equal)
        {
            Note(node.Left, node.Right);
        }

        return base.VisitBinary(node);
    }

    protected override Expression VisitMethodCall(MethodCallExpression node)
    {
        if (node.Method.Name is nameof(Equals) or nameof(Enumerable.Contains))
        {
            Note(node.Object is null ? [.. node.Arguments] : [node.Object, .. node.Arguments]);
        }

        return base.VisitMethodCall(node);
    }

    private static Expression Strip(Expression node) =>
        node is UnaryExpression { NodeType: ExpressionType.Convert } cast ? Strip(cast.Operand) : node;

    private void Note(params Expression[] operands)
    {
        var varies = operands.Any(operand => NameOf(operand) is null && Strip(operand) is not ConstantExpression);
        if (varies)
        {
            found.UnionWith(operands.Select(NameOf).OfType<string>());
        }
    }

    /// <summary>For <c>e.Name</c> and <c>EF.Property(e, "Name")</c>; null for anything else.</summary>
    private string? NameOf(Expression operand) =>
        Strip(operand) switch
        {
            MemberExpression { Expression: { } owner } member => Strip(owner) == entity
                ? member.Member.Name
                : NameOf(owner),
            MethodCallExpression
            {
                Method.Name: nameof(EF.Property),
                Arguments: [var owner, ConstantExpression { Value: string name }]
            } when Strip(owner) == entity => name,
            _ => null,
        };
}
