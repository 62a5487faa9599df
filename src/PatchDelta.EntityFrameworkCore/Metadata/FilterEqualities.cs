using System.Linq.Expressions;

namespace PatchDelta.EntityFrameworkCore.Metadata;

/// <summary>
/// Finds the entity's own members that a query filter tests for equality with anything but a literal or another member.
/// Apps rely on those being closed, whether or not the other side is of the request.
/// </summary>
internal sealed class FilterEqualities(ParameterExpression entity) : ExpressionVisitor
{
    private readonly List<string> _found = [];

    public static IEnumerable<string> In(LambdaExpression filter)
    {
        var equalities = new FilterEqualities(filter.Parameters[0]);
        equalities.Visit(filter.Body);
        return equalities._found;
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

    private void Note(params Expression[] operands)
    {
        if (operands.Any(operand => NameOf(operand) is null && FilterTest.Strip(operand) is not ConstantExpression))
        {
            _found.AddRange(operands.Select(NameOf).OfType<string>());
        }
    }

    private string? NameOf(Expression operand) => FilterTest.PathOf(operand, entity)?.Split('.')[0];
}
