using System.Linq.Expressions;
using Microsoft.EntityFrameworkCore.Query;

namespace PatchDelta.EntityFrameworkCore.Querying;

/// <summary>What a query includes beyond one of its navigations, as a query of that navigation's own set.</summary>
/// <param name="path">The names that lead from the query's entity to the navigation's.</param>
/// <param name="set">The set of the navigation's entity.</param>
internal sealed class IncludedPaths(string[] path, IQueryable set)
{
    private const string Include = nameof(EntityFrameworkQueryableExtensions.Include);
    private const string ThenInclude = nameof(EntityFrameworkQueryableExtensions.ThenInclude);

    private Expression _result = set.Expression;

    /// <summary>How many of the path's names the current chain of calls has had. Null once it has left the path.</summary>
    private int? _matched;

    /// <summary>The current chain has gone beyond the path, so the result has its last call.</summary>
    private bool _isBeyond;

    /// <summary>Whether the query includes the navigation itself.</summary>
    public bool IsIncluded { get; private set; }

    public IQueryable Query => set.Provider.CreateQuery(_result);

    public void Read(Expression query)
    {
        if (query is not MethodCallExpression { Object: null, Arguments: [var source, ..] } call)
        {
            return;
        }

        Read(source);
        switch (call.Method.Name, call.Arguments)
        {
            case (Include, [_, ConstantExpression { Value: string names }]):
                ReadNames(call, names.Split('.'));
                break;
            case (Include or ThenInclude, [_, UnaryExpression { Operand: LambdaExpression step }]):
                (_matched, _isBeyond) = call.Method.Name == Include ? (0, false) : (_matched, _isBeyond);
                ReadStep(call, step);
                break;
            case (nameof(EntityFrameworkQueryableExtensions.IgnoreQueryFilters), _):
            case (nameof(EntityFrameworkQueryableExtensions.IgnoreAutoIncludes), _):
                Repeat(call, call.Arguments.Skip(1));
                break;
        }
    }

    /// <summary>The members that an expression reads, from its parameter on.</summary>
    private static List<MemberExpression> MembersIn(Expression? body) =>
        body switch
        {
            MemberExpression member => [.. MembersIn(member.Expression), member],
            UnaryExpression cast => MembersIn(cast.Operand),
            MethodCallExpression { Object: null, Arguments: [var source, ..] } => MembersIn(source),
            _ => [],
        };

    private void ReadNames(MethodCallExpression call, string[] names)
    {
        if (!names.AsSpan().StartsWith(path))
        {
            return;
        }

        IsIncluded = true;
        if (names.Length > path.Length)
        {
            Repeat(call, [Expression.Constant(string.Join('.', names[path.Length..]))]);
        }
    }

    private void ReadStep(MethodCallExpression call, LambdaExpression step)
    {
        if (_isBeyond)
        {
            Repeat(call, call.Arguments.Skip(1));
            return;
        }

        if (_matched is not { } matched)
        {
            return;
        }

        var members = MembersIn(step.Body);
        var shared = Math.Min(members.Count, path.Length - matched);
        var followsPath = members
            .Take(shared)
            .Select(member => member.Member.Name)
            .SequenceEqual(path.Skip(matched).Take(shared));
        _matched = followsPath ? matched + shared : null;
        IsIncluded |= _matched == path.Length;
        if (followsPath && members.Count > shared)
        {
            BeginChain(step, shared == 0 ? step.Parameters[0] : members[shared - 1]);
        }
    }

    /// <summary>Includes what <paramref name="step"/> reads of <paramref name="start"/>, the navigation's entity.</summary>
    private void BeginChain(LambdaExpression step, Expression start)
    {
        var entity = Expression.Parameter(set.ElementType, "e");
        var rest = Expression.Lambda(ReplacingExpressionVisitor.Replace(start, entity, step.Body), entity);
        _result = Expression.Call(
            typeof(EntityFrameworkQueryableExtensions),
            Include,
            [set.ElementType, rest.ReturnType],
            _result,
            Expression.Quote(rest)
        );
        _isBeyond = true;
    }

    private void Repeat(MethodCallExpression call, IEnumerable<Expression> arguments)
    {
        Type[] types = [set.ElementType, .. call.Method.GetGenericArguments().Skip(1)];
        _result = Expression.Call(
            call.Method.GetGenericMethodDefinition().MakeGenericMethod(types),
            [_result, .. arguments]
        );
    }
}
