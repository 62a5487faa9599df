using System.Linq.Expressions;
using PatchDelta.Model;

namespace PatchDelta.EntityFrameworkCore.Metadata;

/// <summary>
/// Finds the members that a type's query filters weigh against something of the request, such as its tenant. A client
/// that could write one could move a row to another tenant.
/// </summary>
internal sealed class QueryFilters
{
    private readonly HashSet<string> _weighed;
    private readonly HashSet<string> _equated;

    public QueryFilters(IEntityType type)
    {
        _weighed = [.. WithForeignKeys(type, WeighedIn(type, []))];
        _equated = [.. WithForeignKeys(type, [.. FiltersOf(type).SelectMany(FilterEqualities.In)])];
    }

    /// <summary>Whether they show one request other rows than another.</summary>
    public bool ReadRequest => _weighed.Count > 0;

    /// <summary>Whether the member is one of them, holds one, or is a part of one.</summary>
    public bool DependOn(MemberPath member) =>
        _equated.Contains(member.Name)
        || _weighed.Any(path => MemberPath.IsWithin(path, member.Name) || MemberPath.IsWithin(member.Name, path));

    public static bool AreOn(IEntityType type) => FiltersOf(type).Any();

    private static IEnumerable<LambdaExpression> FiltersOf(IEntityType type) =>
        type.GetRootType().GetDeclaredQueryFilters().Select(filter => filter.Expression).OfType<LambdaExpression>();

    private static List<string> WeighedIn(IEntityType type, HashSet<IEntityType> visited)
    {
        if (!visited.Add(type))
        {
            return [];
        }

        var tests = FiltersOf(type)
            .SelectMany(filter => TestsIn(filter.Body).Select(test => new FilterTest(filter.Parameters[0], test)))
            .ToList();
        var weighed = tests.Where(test => test.ReadsRequest).SelectMany(test => test.Members).ToList();
        if (weighed.Count > 0)
        {
            return weighed;
        }

        // As in e => e.Project != null, where it is the project's own filter that knows the tenant.
        var read = tests.SelectMany(test => test.Members).ToList();
        var borrowed = NavigationsOn(type, read).Where(n => WeighedIn(n.TargetEntityType, [.. visited]).Count > 0);
        return [.. borrowed.Select(navigation => navigation.Name)];
    }

    /// <summary>Takes a condition apart at its logical operators, so that each test is judged alone.</summary>
    private static IEnumerable<Expression> TestsIn(Expression node) =>
        node.Type != typeof(bool) ? [node] : PartsOf(node)?.SelectMany(TestsIn) ?? [node];

    private static Expression[]? PartsOf(Expression condition) =>
        condition switch
        {
            UnaryExpression { NodeType: ExpressionType.Not } negation => [negation.Operand],
            ConditionalExpression choice => [choice.Test, choice.IfTrue, choice.IfFalse],
            BinaryExpression { Right: ConstantExpression { Value: bool } } comparison => [comparison.Left],
            BinaryExpression
            {
                NodeType: ExpressionType.AndAlso or ExpressionType.OrElse or ExpressionType.And or ExpressionType.Or
            } junction => [junction.Left, junction.Right],
            _ => null,
        };

    /// <summary>A filter through a navigation makes its foreign key decide whose the row is.</summary>
    private static IEnumerable<string> WithForeignKeys(IEntityType type, List<string> paths) =>
        paths.Concat(NavigationsOn(type, paths).SelectMany(n => n.ForeignKey.Properties).Select(key => key.Name));

    private static IEnumerable<INavigation> NavigationsOn(IEntityType type, List<string> paths) =>
        type.GetNavigations().Where(n => n.IsOnDependent && paths.Exists(path => MemberPath.IsWithin(path, n.Name)));
}
