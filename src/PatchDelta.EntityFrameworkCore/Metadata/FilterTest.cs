using System.Linq.Expressions;
using System.Reflection;
using PatchDelta.Model;
using PatchDelta.Values;

namespace PatchDelta.EntityFrameworkCore.Metadata;

/// <summary>
/// What one test in a query filter reads. Whatever is not the row, a constant or the clock may differ between requests:
/// the context, a captured variable, and the app's static properties and methods.
/// </summary>
internal sealed class FilterTest : ExpressionVisitor
{
    private static readonly string[] ClockWords = ["Now", "Today", "CurrentInstant", "CurrentTime"];

    private readonly ParameterExpression _entity;

    public FilterTest(ParameterExpression entity, Expression test)
    {
        _entity = entity;
        Visit(test);
    }

    /// <summary>The paths of the row's members, as in <c>Owner.Tenant</c>.</summary>
    public List<string> Members { get; } = [];

    public bool ReadsRequest { get; private set; }

    /// <summary>For a chain of <c>e.Name</c> and <c>EF.Property(e, "Name")</c>; null for anything else.</summary>
    public static string? PathOf(Expression node, ParameterExpression entity)
    {
        var (owner, name) = Strip(node) switch
        {
            MemberExpression member => (member.Expression, member.Member.Name),
            MethodCallExpression { Method.Name: nameof(EF.Property), Arguments: [var of, var named] } => (
                of,
                ValueOf(named) as string
            ),
            _ => (null, null),
        };
        if (owner is null || name is null)
        {
            return null;
        }

        if (Strip(owner) == entity)
        {
            return name;
        }

        var isValueOfNullable = Nullable.GetUnderlyingType(owner.Type) is not null;
        var outer = PathOf(owner, entity);
        return outer is null || isValueOfNullable ? outer : $"{outer}.{name}";
    }

    public static Expression Strip(Expression node) =>
        node
            is UnaryExpression
            {
                NodeType: ExpressionType.Convert or ExpressionType.ConvertChecked or ExpressionType.TypeAs
            } cast
            ? Strip(cast.Operand)
            : node;

    public override Expression? Visit(Expression? node)
    {
        if (node is null || IsClock(node) || IsFixed(node))
        {
            return node;
        }

        if (PathOf(node, _entity) is { } path)
        {
            Members.Add(path);
            return node;
        }

        ReadsRequest |= IsOfRequest(node);
        return node.NodeType == ExpressionType.Extension ? node : base.Visit(node);
    }

    /// <summary>A literal, or a variable that the filter has captured.</summary>
    private static object? ValueOf(Expression? node) =>
        node switch
        {
            ConstantExpression constant => constant.Value,
            MemberExpression { Member: FieldInfo field, Expression: null } => field.GetValue(null),
            MemberExpression { Member: FieldInfo field } member when ValueOf(member.Expression) is { } owner =>
                field.GetValue(owner),
            _ => null,
        };

    private static bool IsOfRequest(Expression node) =>
        node switch
        {
            ConstantExpression constant => constant.Value is DbContext,
            MemberExpression { Expression: null } => true,
            MemberExpression { Expression: { } owner } => IsHolder(owner),
            MethodCallExpression { Object: { } owner } => IsHolder(owner),
            MethodCallExpression call => IsAppsOwnValue(call),
            _ => node.NodeType == ExpressionType.Extension,
        };

    /// <summary>An object that stays the same while what it holds may not, as a closure or an <c>AsyncLocal</c> does.</summary>
    private static bool IsHolder(Expression owner)
    {
        var isPlainData = Scalars.Supports(owner.Type) || Collection.Of(owner.Type) is not null;
        return !isPlainData && (Strip(owner) is ConstantExpression || IsFixed(owner));
    }

    /// <summary>A static method that is given nothing but literals, such as a database's <c>current_setting</c>.</summary>
    private static bool IsAppsOwnValue(MethodCallExpression call) =>
        !TypeModel.IsFrameworkType(call.Method.DeclaringType!)
        && call.Arguments.All(argument => Strip(argument) is ConstantExpression);

    private static bool IsFixed(Expression node) =>
        node is MemberExpression { Expression: null, Member: var member }
        && (member is FieldInfo { IsInitOnly: true } || member.DeclaringType == typeof(EF));

    private static bool IsTime(Type type) =>
        MappedType.IsTime(type) || type == typeof(DateOnly) || type.Namespace == "NodaTime";

    /// <summary>By name, so that a <see cref="TimeProvider"/> and the app's own clock count too.</summary>
    private bool IsClock(Expression node)
    {
        var name = node switch
        {
            MemberExpression member => member.Member.Name,
            MethodCallExpression { Arguments: [] } call => call.Method.Name,
            _ => "",
        };
        var isNamedSo = ClockWords.Any(word => name.Contains(word, StringComparison.Ordinal));
        return isNamedSo && IsTime(node.Type) && PathOf(node, _entity) is null;
    }
}
